"""Print the `oldest` or `newest` supported Python on this machine, or the `lowest` dependencies for pip."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OLDEST_SUPPORTED = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))
# Prints nothing for a Python that cannot make an environment, or that libraries have no wheels for.
PROBE = """
import ensurepip, sys, sysconfig
if sys.implementation.name == "cpython" and sys.version_info[3] == "final":
    print(*sys.version_info[: 0 if sysconfig.get_config_var("Py_GIL_DISABLED") else 2])
"""


def candidates() -> list[Path]:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR", Path.home() / ".local/share/uv/python"))
    folders = [*map(Path, os.get_exec_path()), *sorted(pyenv.glob("*/bin")), *sorted(uv.glob("*/bin"))]
    found = (path for folder in folders for path in folder.glob("python3*"))
    return [Path(sys.executable), *(path for path in found if re.fullmatch(r"python3(\.\d+)?", path.name))]


def version_of(python: Path) -> tuple[int, ...]:
    try:
        return tuple(map(int, subprocess.run([python, "-c", PROBE], capture_output=True, check=True).stdout.split()))
    except (OSError, subprocess.CalledProcessError):
        return ()


def supported_pythons() -> list[Path]:
    """One for each minor version, oldest first."""
    by_version = {version_of(python): python for python in reversed(candidates())}
    return [python for version, python in sorted(by_version.items()) if version >= OLDEST_SUPPORTED]


def lowest_dependencies() -> list[str]:
    return [requirement.split(",")[0].replace(">=", "==") for requirement in PROJECT["dependencies"]]


if __name__ == "__main__":
    if sys.argv[1] == "lowest":
        print(*lowest_dependencies(), sep="\n")
    else:
        print(supported_pythons()[{"oldest": 0, "newest": -1}[sys.argv[1]]])
