"""Modules that have moved, still importable under the names that earlier releases had."""

import sys
from importlib import import_module
from pkgutil import iter_modules

# A package brings its modules along, except those that have an entry of their own.
MOVED = {
    "arrays": "support.arrays",
    "compiled": "support.compiled",
    "errors": "support.errors",
    "parallel": "support.parallel",
    "primes": "support.primes",
    "progress": "support.progress",
    "domains": "spaces.regions",
    "geometry.probes": "spaces.probes",
    "sheets": "files",
    "sheets.factors": "spaces.factors",
    "sheets.numerals": "support.numerals",
    "sheets.runs": "runs",
    "teaching": "studies.teaching",
}


def keep_former_names() -> None:
    """Each is the very same module under both names, so classes, pickles and patches agree."""
    inner = {
        f"{former}.{module.name}": f"{present}.{module.name}"
        for former, present in MOVED.items()
        for module in iter_modules(getattr(import_module(f"evenfill.{present}"), "__path__", []))
    }
    for former, present in sorted({**inner, **MOVED}.items()):
        parent, _, name = f"evenfill.{former}".rpartition(".")
        module = sys.modules[f"evenfill.{former}"] = import_module(f"evenfill.{present}")
        setattr(sys.modules[parent], name, module)
