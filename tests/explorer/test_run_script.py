import shutil

import pytest

import run


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """What run.py would install, in a copy of the project whose environment already exists."""
    shutil.copy(run.ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "python").touch()
    for name, path in {"ROOT": "", "ENVIRONMENT": ".venv", "PYTHON": "python", "STAMP": "stamp.json"}.items():
        monkeypatch.setattr(run, name, tmp_path / path)
    taken = []
    monkeypatch.setattr(run.venv, "create", lambda *_, **__: None)
    monkeypatch.setattr(run, "set_up_step", lambda *command: not taken.append(command[-1]))
    return taken


def test_it_installs_again_only_when_the_dependencies_change(steps, tmp_path):
    settings = tmp_path / "pyproject.toml"
    for extras in ((), (), ("test",), (), ("test",)):
        run.install(*extras)
    settings.write_text(settings.read_text().replace("line-length = 120", "line-length = 99"))
    run.install()
    assert steps == [".", ".[test]"]
    settings.write_text(settings.read_text().replace('"psutil>=6"', '"psutil>=7"'))
    run.install()
    assert len(steps) == 3
