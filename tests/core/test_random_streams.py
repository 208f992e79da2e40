"""NumPy and SciPy do not promise to keep their random streams. If one changes, this says which."""

import ast
import hashlib
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

import evenfill as ef
from evenfill.support.randomness import random_stream

TABLE = np.arange(120).reshape(40, 3)
# Each way in which the library draws, with the fingerprint of what it gives. NumPy picks its algorithm by the range
# of the integers and by the size of the population.
STREAMS = {
    "random": (lambda rng: rng.random(100), "960985e89c0e"),
    "integers, small": (lambda rng: rng.integers(0, 7, 100), "d6a9d178111c"),
    "integers, one by one": (lambda rng: [rng.integers(1000) for _ in range(100)], "4f71dc1fa929"),
    "integers, large": (lambda rng: rng.integers(0, 2**56, 100), "2950cf434e1f"),
    "integers, unsigned": (lambda rng: rng.integers(1, 2**63, 100, dtype=np.uint64), "23625d353088"),
    "permutation": (lambda rng: rng.permutation(100), "f31793244f35"),
    "permutation, rows": (lambda rng: rng.permutation(TABLE), "1b83c5c73067"),
    "permuted": (lambda rng: rng.permuted(TABLE, axis=0), "db4ae5d57d9f"),
    "choice": (lambda rng: [rng.choice(TABLE[:, 0]) for _ in range(100)], "36f080185672"),
    "choice, rows": (lambda rng: rng.choice(TABLE, 100), "b96c4fa0621c"),
    "choice, distinct": (lambda rng: rng.choice(500, 100, replace=False), "feb2d672c944"),
    "choice, distinct among many": (lambda rng: rng.choice(2**16, 100, replace=False), "12e7430f802c"),
    "standard_normal": (lambda rng: rng.standard_normal(100).round(12), "7395d476d1e5"),
    "Sobol": (lambda rng: [qmc.Sobol(5, rng=rng).random(64) for _ in range(2)], "2ba096c2bc5a"),
}


def fingerprint(draw):
    values = np.array([draw(random_stream(seed)) for seed in (0, 20_110_709, [5, 1])])
    return hashlib.sha256(repr(values.tolist()).encode()).hexdigest()[:12]


@pytest.mark.parametrize("name", STREAMS)
def test_a_stream_keeps_its_numbers(name):
    draw, recorded = STREAMS[name]
    assert fingerprint(draw) == recorded


def test_the_library_draws_only_from_streams_with_a_fingerprint():
    package = Path(ef.__file__).parent
    calls = {
        ast.unparse(node.func)
        for file in package.rglob("*.py")
        if file.name != "randomness.py"
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
    }
    assert not [call for call in calls if call.startswith("np.random.")]
    drawn = {
        call.rpartition(".")[2] for call in calls if ("rng." in call or call.startswith(("random_stream(", "qmc.")))
    }
    assert drawn & {*dir(np.random.Generator), *dir(qmc)} == {name.partition(",")[0] for name in STREAMS}
