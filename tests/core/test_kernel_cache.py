"""A cached kernel is compiled again when anything that went into it changes, and is kept where it can be."""

import subprocess
import sys

import pytest

import evenfill.support.compiled

COMPILED = evenfill.support.compiled.__loader__.get_source("evenfill.support.compiled")
FILES = {
    "inner": "from compiled import inlined\n@inlined\ndef offset():\n    return 1\n",
    "middle": "from compiled import kernel\nfrom inner import offset\n@kernel\ndef plus(x):\n    return x + offset()",
    "constants": "SCALE = 2\n",
    "outer": """
from compiled import kernel
from constants import SCALE
from middle import plus
@kernel
def scaled(x):
    return SCALE * plus(x)
print(scaled(10), len(scaled.stats.cache_hits))
""",
}


def test_an_edit_in_another_file_reaches_the_kernels_that_call_it(tmp_path):
    def result_and_hits(**edits):
        for name, text in edits.items():
            (tmp_path / f"{name}.py").write_text(text, encoding="utf-8")
        return subprocess.check_output([sys.executable, "-B", "outer.py"], cwd=tmp_path, text=True).split()

    assert result_and_hits(compiled=COMPILED, **FILES) == ["22", "0"]
    assert result_and_hits() == ["22", "1"]
    assert result_and_hits(inner=FILES["inner"].replace("1", "3")) == ["26", "0"]
    assert result_and_hits(constants="SCALE = 5\n") == ["65", "0"]


# Windows refuses new files in a folder that `os.access` calls writable.
READ_ONLY_ON_WINDOWS = """
import itertools, os, sys, tempfile, types, numba
from unittest.mock import patch

def refusing_open(path, *arguments, refusals=itertools.count()):
    if "__pycache__" not in path:
        return os.open(path, *arguments)
    assert next(refusals) < 1000, "It would go on for hours"
    raise PermissionError(13, "Access is denied")

tempfile._os = types.SimpleNamespace(**vars(os) | {"name": "nt", "O_TEMPORARY": 0, "open": refusing_open})
tempfile.TemporaryFile = tempfile.NamedTemporaryFile
with patch("sys.platform", "win32"):
    import compiled
from middle import plus
print(plus(1))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The user's cache folder is moved as Linux allows")
def test_a_read_only_folder_on_windows_is_passed_over_for_the_users_cache(tmp_path, monkeypatch):
    for name, text in (FILES | {"compiled": COMPILED}).items():
        (tmp_path / f"{name}.py").write_text(text, encoding="utf-8")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert subprocess.check_output([sys.executable, "-B", "-c", READ_ONLY_ON_WINDOWS], cwd=tmp_path) == b"2\n"
    assert [path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")] == ["cache"]
