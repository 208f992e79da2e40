"""Run benchmarks and print their Markdown. With --write, also put it between its markers in docs/benchmarks.md."""

import argparse
import re

from evenfill_explorer.warm_up import warm_up
from tests.benchmarks import classroom, free, page, plans, quality, speed, start, tables
from tests.benchmarks.report import machine
from tests.driver import ROOT

SECTIONS = {
    "stored": quality.stored,
    "quick": quality.quick,
    "records": quality.records,
    "cvt-quality": quality.cvt,
    "free-records": free.records,
    "free-rivals": free.rivals,
    "free-limits": free.limits,
    "free-speed": free.speed,
    "latin-sweep": free.latin_sweep,
    "regions": plans.regions,
    "few-levels": plans.few_levels,
    "mixed-levels": plans.mixed_levels,
    "plan-speed": plans.speed,
    "plan-growth": plans.growth,
    "gaps": tables.gaps,
    "reading": tables.reading,
    "rank": speed.rank,
    "discrepancy": speed.discrepancy,
    "cvt": speed.cvt,
    "scaling": speed.scaling,
    "redraw": page.redraw,
    "cold": start.cold,
    "classroom": classroom.load,
    "memory": classroom.memory,
}
# These groups say for themselves which computer they were run on.
MACHINES = {
    **dict.fromkeys(("regions", "few-levels", "mixed-levels", "plan-speed", "plan-growth"), "plan-machine"),
    **dict.fromkeys(("free-records", "free-rivals", "free-limits", "free-speed", "latin-sweep"), "free-machine"),
    **dict.fromkeys(("gaps", "reading"), "table-machine"),
    **dict.fromkeys(("redraw", "cold", "classroom", "memory"), "page-machine"),
}
MANUAL = ROOT / "docs" / "benchmarks.md"


def write(name, text):
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    manual, count = marked.subn(lambda found: f"{found[1]}{text}\n{found[2]}", MANUAL.read_text(encoding="utf-8"))
    assert count == 1, f"{MANUAL} has no marker for {name}"
    MANUAL.write_text(manual, encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(prog="python run.py bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(SECTIONS):
        parser.error(f"There is no benchmark {name}. Choose from {', '.join(SECTIONS)}.")
    warm_up()
    chosen = {name: SECTIONS[name] for name in arguments.names or SECTIONS}
    machines = {MACHINES.get(name, "machine"): machine for name in chosen}
    for name, measure in (machines | chosen).items():
        text = measure()
        print(f"## {name}\n\n{text}\n", flush=True)
        if arguments.write:
            write(name, text)


if __name__ == "__main__":
    main()
