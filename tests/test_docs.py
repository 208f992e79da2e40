"""The examples in the README and the manual run, and what the manual lists is what the registries hold."""

import ast
import doctest
import inspect
import json
import re
import shlex
import shutil

import holoviews as hv
import pytest

import evenfill as ef
import evenfill_explorer
from evenfill.runs.opened import ROLES
from evenfill_explorer.cli import main
from evenfill_explorer.cli.arguments import parse_arguments
from evenfill_explorer.cli.commands import COMMANDS
from evenfill_explorer.state.links import VIEW_KEYS
from tests.driver import ROOT

PAGES = {path.name: path for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXTS[page], re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets" / "examples", tmp_path / "assets" / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")])
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page, page, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert tried > failed == 0


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")])
def test_command_examples(page, capsys):
    examples = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.MULTILINE)
    assert examples
    for line, shown in examples:
        words = shlex.split(re.sub(r"^(evenfill|python run\.py)", "", line), comments=True)
        if parse_arguments(words).command != "serve":
            assert main(words) == 0, line
            assert capsys.readouterr().out.startswith(shown), line


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", TEXTS[page])
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("choosing.md", [*ef.METHODS, *ef.CRITERIA, *ef.DOMAINS]),
        ("choosing.md", [option.name for method in ef.METHODS.values() for option in method.options]),
        ("choosing.md", ef.PURPOSES),
        ("trials.md", ef.TEST_FUNCTIONS),
        ("reference.md", COMMANDS),
        ("page.md", VIEW_KEYS),
        ("tables.md", ROLES),
        ("files.md", [*ef.FORMATS, *ef.SCALES, *ef.UNITS]),
    ],
)
def test_the_manual_names_everything(page, names):
    assert [name for name in names if f"`{name}`" not in TEXTS[page]] == []


def test_every_public_name_is_listed_and_has_a_docstring():
    assert [name for name in ef.__all__ if not re.search(rf"`{name}[`(]", TEXTS["reference.md"])] == []
    own = {
        name: found for name in ef.__all__ if inspect.isclass(found := getattr(ef, name)) or inspect.isfunction(found)
    }
    # A dataclass without one is given its signature.
    assert [name for name, found in own.items() if (found.__doc__ or f"{name}(").startswith(f"{name}(")] == []


FIRST_COLUMN = "".join(re.findall(r"^\| (`.*?) \| ", TEXTS["reference.md"].partition("\n## In a")[0], re.MULTILINE))
CALLS = [getattr(ef, name) for name in re.findall(r"`(\w+)\(", FIRST_COLUMN)] + [evenfill_explorer.plot]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.__name__)
def test_a_call_explains_its_arguments_and_its_example_runs(call):
    text = inspect.getdoc(call)
    listed = text.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    names = re.findall(r"\w+", " ".join(re.findall(r"^[\w*, ]+", re.sub(r"\n    .*", "", listed), re.MULTILINE)))
    assert names == list(inspect.signature(call).parameters)
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {"ef": ef}, "", "", 0))
    assert tried > failed == 0


@pytest.mark.slow
def test_the_example_notebook_runs_and_every_cell_has_something_to_show():
    cells = json.loads((ROOT / "assets" / "examples" / "tour.ipynb").read_text(encoding="utf-8"))["cells"]
    names, results = {}, []
    for source in ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"):
        *steps, last = map(ast.unparse, ast.parse(source).body)
        exec("\n".join(steps), names)
        results.append(eval(last, names))
    _, plan, frame, importance, added, design, scores, ranking, plots = results
    assert (list(importance), added.Heat.between(50, 75).all()) == (["Heat", "Time"], True)
    assert all("<svg" in shown._repr_html_() for shown in (design, plan))
    assert all("<table" in shown._repr_html_() for shown in (scores, ranking, frame))
    assert "0.14376" in scores._repr_html_()
    assert [figure.title.text for figure, *_ in hv.render(plots).children] == ["Lattice", "Improved"]
