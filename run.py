"""Set Evenfill up in a private environment, and run it. Needs only Python 3.11 or later.

python run.py [ARGUMENTS]        the dashboard, or any `evenfill` command
python run.py test [ARGUMENTS]   the test suite; the arguments go to pytest
python run.py test --quick       a sample of it from every folder, in about a minute
python run.py lint               ruff and mypy
python run.py bench [NAMES]      the benchmarks

The environment is the folder .venv, unless EVENFILL_VENV names another.
"""

import sys

# Python parses the whole file before it runs this, so the file keeps to the syntax of Python 3.6.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        f"Evenfill needs Python 3.11 or later, and this is {sys.version_info[0]}.{sys.version_info[1]}.\n"
        "Install a newer one from https://www.python.org/downloads/, open a new terminal, and run\n"
        "  python3 run.py   on macOS or Linux\n"
        "  py run.py        on Windows"
    )

import json
import os
import platform
import re
import shutil
import subprocess
import tomllib
import venv
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("EVENFILL_VENV") or ROOT / ".venv").absolute()
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = ENVIRONMENT / "evenfill-installed.json"
# Where only an older numba has a wheel, as on an Intel Mac, pip would build the newest, and fail for want of LLVM.
WHEELS_FIRST = ("--prefer-binary", "--only-binary=numba,llvmlite")
PIP_INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", *WHEELS_FIRST)
# The headless shell comes first: it opens a page in two thirds of the time, as it has no window to build.
HEADLESS_SHELL = "chromium-headless-shell"
BROWSERS = (HEADLESS_SHELL, "chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def call(*command: str | Path, cwd: Path | None = ROOT) -> int:
    return subprocess.call([str(word) for word in command], cwd=cwd)


def set_up_step(*command: str | Path) -> bool:
    """Its chatter goes to standard error, which keeps a redirected design clean."""
    return subprocess.call([str(word) for word in command], cwd=ROOT, stdout=sys.stderr) == 0


def pyproject() -> dict[str, Any]:
    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def fingerprint() -> object:
    """All that an editable install depends on."""
    settings = pyproject()
    project = settings["project"]
    return [
        str(ROOT),
        settings["build-system"],
        *(project[key] for key in ("version", "dependencies", "optional-dependencies", "scripts")),
    ]


def is_for_this_python() -> bool:
    """An environment stops working when the Python behind it is upgraded or removed."""
    try:
        settings = (ENVIRONMENT / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return False
    version = rf"^version\w* *= *{sys.version_info.major}\.{sys.version_info.minor}\b"
    return PYTHON.exists() and bool(re.search(version, settings, re.MULTILINE))


def installed_extras() -> list[str] | None:
    """None if the project has to be installed anew."""
    try:
        stamp = json.loads(STAMP.read_text(encoding="utf-8"))
        return list(stamp["extras"]) if stamp["fingerprint"] == fingerprint() and is_for_this_python() else None
    except (OSError, ValueError, KeyError):
        return None


def make_environment() -> None:
    if any(ENVIRONMENT.glob("*")) and not STAMP.exists() and ENVIRONMENT != ROOT / ".venv":
        sys.exit(f"{ENVIRONMENT} holds other files. Let EVENFILL_VENV name an empty or new folder.")
    say(f"Making a private environment for Python {sys.version.split()[0]} in {ENVIRONMENT}")
    try:
        venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
        STAMP.touch()
    except PermissionError:
        sys.exit(f"{ENVIRONMENT} cannot be written. Move Evenfill to a folder of yours, or name one in EVENFILL_VENV.")
    except (OSError, SystemExit, subprocess.CalledProcessError) as error:
        sys.exit(f"The environment could not be made ({error}). On Debian or Ubuntu, install python3-venv.")


def has_wheel(requirement: str) -> bool:
    """Whether pip can get a wheel of it for this Python and this computer. Nothing is installed."""
    only_look = ("--dry-run", "--no-deps", "--ignore-installed", "--only-binary=:all:", "--retries=1")
    return subprocess.run([PYTHON, *PIP_INSTALL, *only_look, requirement], capture_output=True).returncode == 0


def why_not_installed() -> str:
    """Pip has the same words for an index that it cannot reach and for one that lacks a wheel."""
    if not has_wheel("pip"):
        return "The package index cannot be reached. Check the network and any proxy, and run this again."
    if has_wheel(next(needed for needed in pyproject()["project"]["dependencies"] if needed.startswith("numba"))):
        return "Pip's reason is above. When that is mended, run this again."
    return (
        f"Numba, which Evenfill needs, is not made for Python {platform.python_version()} on this computer "
        f"({platform.machine()}).\n"
        "It is for a 64-bit Python 3.13 on Windows, Linux and every Mac, also one with an Intel processor.\n"
        "Install that from https://www.python.org/downloads/, open a new terminal, and run\n"
        "  python3.13 run.py   on macOS or Linux\n"
        "  py -3.13 run.py     on Windows"
    )


def install(*extras: str) -> None:
    present = installed_extras()
    if present is not None and set(extras) <= set(present):
        return
    if not is_for_this_python() or not STAMP.exists():
        make_environment()
    say("Installing Evenfill and what it needs. This happens once, and takes a minute or two.")
    wanted = sorted({*extras, *(present or ())})
    if not set_up_step(PYTHON, *PIP_INSTALL, "--editable", f".[{','.join(wanted)}]" if wanted else "."):
        sys.exit(f"The installation failed. {why_not_installed()}")
    STAMP.write_text(json.dumps({"fingerprint": fingerprint(), "extras": wanted}), encoding="utf-8")
    say("Compiling for this processor, so that the first start is as quick as any other.")
    set_up_step(PYTHON, "-m", "compileall", "-qq", "core", "explorer")
    # The system takes its time over each new file when it is first read, above all with a virus scanner.
    set_up_step(PYTHON, "-c", "import evenfill_explorer.serving.server")
    set_up_step(PYTHON, "-m", "evenfill_explorer.warm_up")


def find_browser() -> str | None:
    """The browser that EVENFILL_BROWSER names, or else a Chrome or Chromium on PATH."""
    named = os.environ.get("EVENFILL_BROWSER")
    return next(filter(None, map(shutil.which, [named] if named else BROWSERS)), None)


def get_browser() -> None:
    """If none can be had, the tests say what they skip, or fail under CI."""
    if find_browser() or os.environ.get("EVENFILL_BROWSER"):
        return
    if hasattr(os, "geteuid") and os.geteuid() == 0 and shutil.which("apt-get"):
        say("Installing Debian's Chromium for the browser tests.")
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        set_up_step("apt-get", "update", "-qq")
        install_when_free = ("apt-get", "install", "-qq", "-y", "--no-install-recommends", "-oDPkg::Lock::Timeout=600")
        for package in (HEADLESS_SHELL, "chromium"):
            if set_up_step(*install_when_free, package, "fonts-liberation"):
                break
    if not find_browser():
        say("Getting Playwright's Chromium for the browser tests.")
        set_up_step(PYTHON, "-m", "playwright", "install", "chromium")


def main(arguments: list[str]) -> int:
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if arguments[:1] == ["test"]:
        install("test")
        get_browser()
        # Compiled once here, rather than by every test process at the same time.
        call(PYTHON, "-m", "evenfill_explorer.warm_up")
        return call(PYTHON, "-m", "pytest", "--numprocesses=2", "--dist=worksteal", *arguments[1:])
    if arguments == ["lint"]:
        install("test", "lint")
        return max(call(PYTHON, "-m", *tool) for tool in (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",)))
    if arguments[:1] == ["bench"]:
        install("bench")
        get_browser()
        return call(PYTHON, "-m", "tests.benchmarks", *arguments[1:])
    install()
    command = [str(PYTHON), "-m", "evenfill_explorer", *arguments]
    if os.name == "posix":  # in place of this process, so that whatever stops it stops the server
        os.execv(PYTHON, command)
    return call(*command, cwd=None)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
