"""The library works where compiled kernels cannot be kept."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import evenfill as ef

SCRIPT = "import evenfill as ef; print(ef.__file__, ef.score(ef.generate('halton', 9, 2), 'cd2')['cd2'].value)"
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64)); "


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(Path(ef.__file__).parent, tmp_path / "evenfill", ignore=shutil.ignore_patterns("__py*"))


def check_score(copy, script, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", script], cwd=copy.parent, env=inherited | environment, text=True
    )
    source, value = printed.rsplit(maxsplit=1)
    assert Path(source).parent.samefile(copy)
    assert float(value) == pytest.approx(ef.score(ef.generate("halton", 9, 2), "cd2")["cd2"].value, rel=1e-12)
    assert not list(copy.parent.rglob("*.nbc"))


@pytest.mark.slow
def test_with_no_writable_folder(copy):
    """Files stand where the folders would go, which stops the administrator too."""
    for package in list(copy.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    check_score(copy, SCRIPT, **dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(copy / "__pycache__")))


@pytest.mark.slow
def test_with_a_full_disk(copy):
    pytest.importorskip("resource")
    check_score(copy, FULL_DISK + SCRIPT)
