"""LibreOffice Calc as it is installed on this computer, with a profile of its own and no window."""

import json
import os
import secrets
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.driver import PATIENCE

SCRIPT = Path(__file__).with_name("calc_script.py")


def find_programs():
    """LibreOffice on PATH, and a Python that can drive it; None for one that is not there."""
    office = shutil.which("soffice")
    pythons = filter(None, (office and shutil.which("python", path=Path(office).resolve().parent), "/usr/bin/python3"))

    def has_uno(python):
        return (
            Path(python).exists() and not subprocess.run([python, "-c", "import uno"], capture_output=True).returncode
        )

    return office, next(filter(has_uno, pythons), None)


@contextmanager
def launched(profile):
    """Gives a function that opens a file, makes the changes that calc_script.py knows, and returns its contents."""
    (office, python), pipe = find_programs(), f"evenfill{secrets.token_hex(6)}"

    def send(request):
        command = [python, "-I", SCRIPT, pipe, json.dumps(request)]
        return subprocess.run(command, stdout=subprocess.PIPE, timeout=PATIENCE, check=bool(request)).stdout

    def calc(path, save=None, **changes):
        return json.loads(send({"open": path.as_uri(), **({"save": save.as_uri()} if save else {}), **changes}))

    flags = [
        "--headless",
        "--norestore",
        f"--accept=pipe,name={pipe};urp;",
        f"-env:UserInstallation={profile.as_uri()}",
    ]
    # Formulas and numbers are typed in English.
    with subprocess.Popen([office, *flags], env=os.environ | {"LC_ALL": "C.UTF-8"}) as process:
        try:
            yield calc
        finally:
            try:
                send({})
                process.wait(PATIENCE)
            finally:
                process.kill()
