"""Keep the names of earlier releases importable, after their modules have moved or they have been renamed.

The tables in a package's folder `data/former_names` have a line for each: the former name, and then the present one,
as `module`, `module:name` or `module:Class.attribute`.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module, resources
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType

# The present module for each former one.
MOVED: dict[str, str] = {}


class _MovedModules(MetaPathFinder, Loader):
    """Imports a former name as the very same module, so that classes, pickles and patches agree."""

    def find_spec(self, fullname: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.insert(0, _MovedModules())


def _look_up(module: str, name: str, present: str, others: Callable[[str], object] | None, wanted: str) -> object:
    """A module's `__getattr__` for one former name. `others` is the one that it had before."""
    if wanted == name:
        return resolve_name(present)
    if others is None:
        raise AttributeError(f"module {module!r} has no attribute {wanted!r}")
    return others(wanted)


def keep_former_names(package: str = "evenfill") -> None:
    """Make every former name in the package's tables lead to the present one. No moved module is imported for it."""
    tables = sorted(resources.files(package).joinpath("data", "former_names").iterdir(), key=attrgetter("name"))
    lines = (line.split() for table in tables for line in table.read_text(encoding="utf-8").splitlines())
    names = {line[0]: line[1] for line in lines if line}
    MOVED.update((former, present) for former, present in names.items() if ":" not in former)
    for former, present in names.items():
        owner, _, name = former.rpartition("." if former in MOVED else ":")
        if "." in name:
            kind, attribute = name.split(".")
            setattr(resolve_name(f"{owner}:{kind}"), attribute, property(attrgetter(present.rpartition(".")[2])))
        else:
            module = vars(import_module(owner))
            module["__getattr__"] = partial(_look_up, owner, name, present, module.get("__getattr__"))
