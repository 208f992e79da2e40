"""Run every kernel once, so that each is compiled and on disk before a visitor first needs it."""

import os

import evenfill as ef


def warm_up() -> None:
    for k in (2, 3):
        ef.score(ef.generate("glp", 11, k, domain="ball"))
    ef.voronoi(ef.generate("random", 5, 3, domain="sphere"))
    ef.projections(ef.generate("random", 5, 3, domain="ball"))[1].cells()
    ef.generate("optimized", 3, 2)
    ef.generate("optimized", 3, 3, domain="ball")
    for criterion, k in (("mindist", 2), ("md", 2), ("md", 3), ("cd2", 2), ("maxpro", 2), ("star", 2), ("star", 3)):
        ef.generate("free", 2, k, criterion=criterion)
    ef.generate("cvt", 2, 2, algorithm="macqueen")
    ef.score(ef.generate("random", 60, 8), "star")
    ef.generate("glp", 59, 8)
    levels = [ef.Factor(name, 1, 3, scale="integer") for name in "ABCDE"]
    for factors, n in ((levels, 18), ([ef.Factor("x"), levels[0]], 4)):
        ef.plan(factors, n, effort="quick")
    to_predict = ef.plan([ef.Factor("x"), levels[0]], 3, purpose="predict", effort="quick")
    ef.trial(ef.augment(to_predict, 2, effort="quick"), "x", repeats=1)
    ef.plan([ef.Factor(name) for name in "AB"], 4, constraints=["at most 1 of A, B"], batches=2, effort="quick")
    for criterion in ("energy_distance", "md", "mindist", "imse"):
        ef.select({"x": range(6)}, 2, criterion=criterion, effort="quick")
    shares = [ef.Factor(name) for name in "ABCDEF"]
    ef.plan([*shares, ef.Factor("y", 0, 1, step=1)], 3, mixture="A,B,C,D,E,F", effort="quick")


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)
    with ef.limit_threads(1):
        warm_up()
