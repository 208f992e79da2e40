import ast
import runpy
import shutil
import sys
import zipfile

import pytest

import run


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """What run.py would do to set up a copy of the project."""
    shutil.copy(run.ROOT / "pyproject.toml", tmp_path)
    paths = {"ROOT": "", "ENVIRONMENT": "env", "PYTHON": "env/python", "STAMP": "env/stamp.json"}
    for name, path in paths.items():
        monkeypatch.setattr(run, name, tmp_path / path)
    taken = []

    def create(folder, **_):
        taken.append(("create",))
        folder.mkdir(exist_ok=True)
        (folder / "python").touch()
        (folder / "pyvenv.cfg").write_text(f"home = /bin\nversion = {sys.version.split()[0]}\n")

    monkeypatch.setattr(run.venv, "create", create)
    monkeypatch.setattr(run, "set_up_step", lambda *command: not taken.append(command))
    return taken


def installs(steps):
    return [step[-1] for step in steps if "pip" in step]


def test_it_installs_again_only_when_the_dependencies_change(steps, tmp_path):
    settings = tmp_path / "pyproject.toml"
    for extras in ((), (), ("test",), (), ("test",)):
        run.install(*extras)
    settings.write_text(settings.read_text().replace("line-length = 120", "line-length = 99"))
    run.install()
    assert installs(steps) == [".", ".[test]"]
    settings.write_text(settings.read_text().replace('"psutil>=6"', '"psutil>=7"'))
    run.install()
    assert (len(installs(steps)), steps.count(("create",))) == (3, 1)


def test_set_up_prefers_wheels_and_ends_by_compiling_the_kernels(steps):
    run.install()
    assert {"--prefer-binary", "--only-binary=numba,llvmlite"} <= set(steps[1])
    assert steps[-1][-1] == "evenfill_explorer.warm_up"


@pytest.mark.parametrize(
    ("wheels", "said", "unsaid"),
    [
        ((), "Check the network", "Numba"),
        (("pip",), "(?s)Numba.* not made for Python 3.14.0 .*x86_64.*Intel.*python3.13 run.py", "network"),
        (("pip", "numba"), "reason is above", "network"),
    ],
    ids=["offline", "an Intel Mac with Python 3.14", "another cause"],
)
def test_a_failed_installation_names_its_cause(steps, monkeypatch, wheels, said, unsaid):
    monkeypatch.setattr(run, "set_up_step", lambda *command: False)
    monkeypatch.setattr(run, "has_wheel", lambda requirement: requirement.startswith(wheels))
    monkeypatch.setattr(run.platform, "python_version", lambda: "3.14.0")
    monkeypatch.setattr(run.platform, "machine", lambda: "x86_64")
    with pytest.raises(SystemExit, match=said) as refusal:
        run.install()
    assert unsaid not in refusal.value.code
    assert run.installed_extras() is None


@pytest.mark.slow
@pytest.mark.parametrize(("tag", "found"), [("py3-none-any", True), ("cp310-cp310-win32", False)])
def test_a_wheel_for_another_computer_does_not_count(tmp_path, monkeypatch, tag, found):
    with zipfile.ZipFile(tmp_path / f"sample-1-{tag}.whl", "w") as wheel:
        wheel.writestr("sample-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: sample\nVersion: 1\n")
        wheel.writestr("sample-1.dist-info/WHEEL", f"Wheel-Version: 1.0\nTag: {tag}\n")
    monkeypatch.setattr(run, "PYTHON", sys.executable)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", tmp_path.as_uri())
    assert run.has_wheel("sample") == found


def test_an_environment_of_another_python_is_made_anew(steps):
    run.install()
    (run.ENVIRONMENT / "pyvenv.cfg").write_text("version = 3.10.4\n")
    run.install()
    assert (installs(steps), steps.count(("create",))) == ([".", "."], 2)


def test_a_folder_with_other_files_is_not_taken_for_the_environment(steps):
    run.ENVIRONMENT.mkdir()
    (run.ENVIRONMENT / "thesis.tex").touch()
    with pytest.raises(SystemExit, match="holds other files"):
        run.install()
    assert steps == []


def test_an_old_python_can_parse_the_script():
    tree = ast.parse((run.ROOT / "run.py").read_text(encoding="utf-8"), feature_version=(3, 6))
    assert "__future__" not in [node.module for node in tree.body if isinstance(node, ast.ImportFrom)]


@pytest.mark.parametrize("minor", [6, 9, 10])
def test_an_old_python_is_told_which_is_needed_before_it_misses_a_module(monkeypatch, minor):
    script = compile((run.ROOT / "run.py").read_text(encoding="utf-8"), "run.py", "exec")
    with monkeypatch.context() as old, pytest.raises(SystemExit) as refusal:
        old.setattr(sys, "version_info", (3, minor, 0))
        old.setitem(sys.modules, "tomllib", None)
        exec(script, {})
    for words in (f"needs Python 3.11 or later, and this is 3.{minor}.", "python.org", "python3 run.py", "py run.py"):
        assert words in refusal.value.code


def test_ci_pins_every_dependency_to_its_lowest_version():
    lowest = runpy.run_path(run.ROOT / ".ci" / "environments.py")["lowest_dependencies"]()
    assert "bokeh==3.9" in lowest
    assert all(pin.count("==") == 1 and "<" not in pin for pin in lowest)
