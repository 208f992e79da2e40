"""Run benchmarks and print their Markdown."""

import argparse

from evenfill_explorer.warm_up import warm_up
from tests.benchmarks import (
    classroom,
    free,
    page,
    plans,
    purposes,
    quality,
    rounds,
    speed,
    start,
    structure,
    subsets,
    tables,
)
from tests.benchmarks.report import machine

SECTIONS = {
    "predict": purposes.predict,
    "predict-peer": purposes.predict_by_peers,
    "predict-spaces": purposes.spaces,
    "average": purposes.average,
    "cover": purposes.cover,
    "cautions": purposes.cautions,
    "trial-speed": purposes.speed,
    "compare": purposes.first_results,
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
    "batches": structure.batches,
    "distributions": structure.distributions,
    "structure-speed": structure.speed,
    "zoom": rounds.zoom,
    "least-known": rounds.least_known,
    "trust": rounds.trust,
    "subsets": subsets.records,
    "subset-speed": subsets.speed,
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


def main():
    parser = argparse.ArgumentParser(prog="python run.py bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(SECTIONS)} (default: all)")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(SECTIONS):
        parser.error(f"There is no benchmark {name}. Choose from {', '.join(SECTIONS)}.")
    warm_up()
    chosen = {name: SECTIONS[name] for name in arguments.names or SECTIONS}
    for name, measure in {"machine": machine, **chosen}.items():
        print(f"## {name}\n\n{measure()}\n", flush=True)


if __name__ == "__main__":
    main()
