"""Install Evenfill as users do, outside the checkout, and see that it serves the dashboard.

python -m tests.release          the wheel
python -m tests.release git      from the checkout's git URL, which holds what is committed
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from playwright.sync_api import sync_playwright

import evenfill as ef
from run import PIP_INSTALL
from tests.driver import ROOT, Visitor, launch, served


def check(source, folder):
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    subprocess.run([scripts / "python", *PIP_INSTALL, "--no-compile", source], check=True)
    strays = "import importlib.util as u; assert not any(map(u.find_spec, ('core', 'explorer', 'tests')))"
    subprocess.run([scripts / "python", "-c", strays], check=True, cwd=folder)
    with served(scripts / "evenfill", "--no-browser", "--port", "0", cwd=folder) as server, sync_playwright() as driver:
        page = Visitor(launch(driver), server.url)
        page.type("Runs N", 31)
        page.shows(ef.generate("glp", 31, 2, domain="ball").points, "other")
        page.sees("× better")
        page.click("Learn")
        page.sees("The model's error is about")
        assert not page.faults, page.faults
        assert "Traceback" not in server.log, server.log


def main(kind="wheel"):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if kind == "wheel":
            subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
        check(next(folder.glob("*.whl")) if kind == "wheel" else f"git+{ROOT.as_uri()}", folder)
    print(f"Installed from the {kind}, Evenfill serves the dashboard.")


if __name__ == "__main__":
    main(*sys.argv[1:])
