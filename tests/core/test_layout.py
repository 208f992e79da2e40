"""Imports run one way, and released names stay."""

import ast
import graphlib
import pickle
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import evenfill as ef
import evenfill_explorer
from tests.reference import DATA

SPINE = {"__init__", "design", "recipe", "building", "planning", "scoring", "ranking", "comparing"}
# For each package, its parts from the bottom up. A part may import only those before it.
LAYERS = {
    "evenfill": """support spaces runs recipe design geometry criteria search scoring models methods ranking building
        planning comparing surrogates files interop subsets diagnostics scenes studies""",
    "evenfill.spaces": """distributions factors constraints assignments correlations conflicts space regions probes
        digits""",
    "evenfill.files": "xlsx grid parse infer recipe_text project reading previewing write",
    "evenfill_explorer": "wording hints serving widgets state plots views lessons page warm_up cli __main__",
}


def module_imports(package):
    """Every import of the project's own modules, those in functions and those for types included."""
    root = Path(package.__file__).parent
    files = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in root.rglob("*.py")
    }

    def imported(node):
        if isinstance(node, ast.Import):
            return [alias.name for alias in node.names]
        return [name if (name := f"{node.module}.{alias.name}") in files else node.module for alias in node.names]

    def imports_in(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        names = (name for node in nodes if isinstance(node, ast.Import | ast.ImportFrom) for name in imported(node))
        return {name for name in names if name.startswith("evenfill")}

    return {module: imports_in(path) for module, path in files.items()}


IMPORTS = module_imports(ef) | module_imports(evenfill_explorer)


def test_the_root_holds_the_spine_alone():
    assert {path.stem for path in Path(ef.__file__).parent.glob("*.py")} == SPINE


def test_no_module_is_in_an_import_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(IMPORTS)


def test_no_module_is_imported_by_a_former_name():
    assert [(module, name) for module, names in IMPORTS.items() for name in names if name not in IMPORTS] == []


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_downward(package):
    def height(module):
        return LAYERS[package].split().index(module.removeprefix(f"{package}.").partition(".")[0])

    # The server starts the page, so it stands above the jobs and batches of its own folder.
    pairs = [(module, name) for module, names in IMPORTS.items() for name in names if not module.endswith(".server")]
    inside = [pair for pair in pairs if all(name.startswith(f"{package}.") for name in pair)]
    assert inside
    assert [(module, name) for module, name in inside if height(name) > height(module)] == []


def test_every_released_name_can_be_imported():
    """The file has a line for each module of each release, with the public names that it defined."""
    released = {line.split()[0]: line.split()[1:] for line in (DATA / "released_names.txt").read_text().splitlines()}
    modules = {module: import_module(module) for module in released}
    assert [f"{at}:{name}" for at, names in released.items() for name in names if not hasattr(modules[at], name)] == []
    assert set(released["evenfill"]) <= set(ef.__all__)


def test_every_former_name_leads_to_a_present_one():
    folders = (Path(package.__file__).parent for package in (ef, evenfill_explorer))
    tables = [table for folder in folders for table in folder.glob("data/former_names/*")]
    lines = [line.split() for table in tables for line in table.read_text(encoding="utf-8").splitlines()]
    assert lines
    for former, present in (line for line in lines if "." not in line[0].partition(":")[2]):
        assert pkgutil.resolve_name(former) is pkgutil.resolve_name(present)


def test_former_names_work_in_every_form_of_import():
    from evenfill.sheets.factor_table import parse_bounds
    from evenfill.sheets.project import is_project

    assert (parse_bounds, is_project, ef.errors.DesignError) == (ef.parse_bounds, ef.is_project, ef.DesignError)
    space = ef.Space([ef.Factor("A"), ef.Factor("B")], ["A <= 0.5"])
    assert (space.tied, ef.DOMAINS["simplex"].constraints) == ([0], 1)
    with pytest.raises(AttributeError, match="nothing_like_it"):
        _ = ef.nothing_like_it


@pytest.mark.parametrize(
    ("module", "name"), [("errors", "DesignError"), ("sheets.factors", "Factor"), ("domains.base", "Domain")]
)
def test_a_pickle_finds_a_class_under_its_former_module(module, name):
    assert pickle.loads(f"cevenfill.{module}\n{name}\n.".encode()) is getattr(ef, name)
