"""Run every kernel once, so that each is compiled and on disk before a visitor first needs it."""

import os

import evenfill as ef


def warm_up() -> None:
    for k in (2, 3):
        ef.score(ef.generate("glp", 11, k, domain="ball"))
    ef.generate("optimized", 3, 2)
    ef.generate("optimized", 3, 3, domain="ball")
    ef.generate("cvt", 2, 2, algorithm="macqueen")
    ef.score(ef.generate("random", 60, 8), "star")
    ef.generate("glp", 59, 8)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)
    with ef.limit_threads(1):
        warm_up()
