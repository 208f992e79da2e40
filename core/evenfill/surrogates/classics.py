"""The classic test functions of computer experiments, with the ranges that Surjanovic and Bingham's library gives.

Each takes a column of real values for each of its inputs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt

from evenfill.support.arrays import Floats


class Classic(NamedTuple):
    label: str
    summary: str
    ranges: tuple[tuple[float, float], ...]
    formula: Callable[..., Any]


def _branin(a: Floats, b: Floats) -> Any:
    return (b - 5.1 * a**2 / (4 * pi**2) + 5 * a / pi - 6) ** 2 + 10 * (1 - 1 / (8 * pi)) * cos(a) + 10


def _franke(a: Floats, b: Floats) -> Any:
    return (
        0.75 * exp(-((a - 2) ** 2 + (b - 2) ** 2) / 4)
        + 0.75 * exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
        + 0.5 * exp(-((a - 7) ** 2 + (b - 3) ** 2) / 4)
        - 0.2 * exp(-((a - 4) ** 2) - (b - 7) ** 2)
    )


def _ishigami(a: Floats, b: Floats, c: Floats) -> Any:
    return sin(a) * (1 + 0.1 * c**4) + 7 * sin(b) ** 2


def _hartmann(*inputs: Floats) -> Any:
    steepness = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    wells = np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]) / 1e4
    squares = (steepness * (np.transpose(inputs)[:, None] - wells) ** 2).sum(axis=2)
    return -(exp(-squares) * [1, 1.2, 3, 3.2]).sum(axis=1)


def _friedman(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Any:
    return 10 * sin(pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def _otl_circuit(rb1: Floats, rb2: Floats, rf: Floats, rc1: Floats, rc2: Floats, beta: Floats) -> Any:
    gain = beta * (rc2 + 9)
    return ((12 * rb2 / (rb1 + rb2) + 0.74) * gain + 11.35 * rf + 0.74 * rf * gain / rc1) / (gain + rf)


def _piston(mass: Floats, area: Floats, v0: Floats, spring: Floats, p0: Floats, ambient: Floats, t0: Floats) -> Any:
    force, gas = p0 * area + 19.62 * mass - spring * v0 / area, p0 * v0 * ambient / t0
    volume = area / (2 * spring) * (sqrt(force**2 + 4 * spring * gas) - force)
    return 2 * pi * sqrt(mass / (spring + area**2 * gas / volume**2))


def _borehole(rw: Floats, r: Floats, tu: Floats, hu: Floats, tl: Floats, hl: Floats, length: Floats, kw: Floats) -> Any:
    return 2 * pi * tu * (hu - hl) / (log(r / rw) * (1 + tu / tl) + 2 * length * tu / (rw**2 * kw))


def _robot_arm(*inputs: Floats) -> Any:
    angles, lengths = np.cumsum(inputs[:4], axis=0), np.array(inputs[4:])
    return np.hypot((lengths * cos(angles)).sum(axis=0), (lengths * sin(angles)).sum(axis=0))


def _wing_weight(*inputs: Floats) -> Any:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = inputs
    slant = cos(np.radians(sweep))
    shape = (aspect / slant**2) ** 0.6 * taper**0.04 * (100 * thickness / slant) ** -0.3
    return 0.036 * area**0.758 * fuel**0.0035 * pressure**0.006 * shape * (load * gross) ** 0.49 + area * paint


_OTL_CIRCUIT = ((50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300))
_PISTON = ((30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (90_000, 110_000), (290, 296), (340, 360))
_BOREHOLE = (
    *((0.05, 0.15), (100, 50_000), (63_070, 115_600), (990, 1110)),
    *((63.1, 116), (700, 820), (1120, 1680), (9855, 12_045)),
)
_WING_WEIGHT = (
    *((150, 200), (220, 300), (6, 10), (-10, 10), (16, 45)),
    *((0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500), (0.025, 0.08)),
)
CLASSICS = {
    "branin": Classic("Branin", "A curved valley with three lowest points.", ((-5, 10), (0, 15)), _branin),
    "franke": Classic("Franke", "Two hills and a dip.", ((0, 9),) * 2, _franke),
    "ishigami": Classic("Ishigami", "Waves, with a strong interaction.", ((-pi, pi),) * 3, _ishigami),
    "hartmann3": Classic("Hartmann 3", "Four wells of different depths.", ((0, 1),) * 3, _hartmann),
    "friedman": Classic("Friedman", "An interaction, a bowl and two slopes.", ((0, 1),) * 5, _friedman),
    "otl_circuit": Classic("OTL circuit", "The midpoint voltage of an amplifier.", _OTL_CIRCUIT, _otl_circuit),
    "piston": Classic("Piston", "The time of a piston's cycle.", _PISTON, _piston),
    "borehole": Classic("Borehole", "The flow of water through a borehole.", _BOREHOLE, _borehole),
    "robot_arm": Classic("Robot arm", "The reach of four segments.", ((0, 2 * pi),) * 4 + ((0, 1),) * 4, _robot_arm),
    "wing_weight": Classic("Wing weight", "The weight of a light aircraft's wing.", _WING_WEIGHT, _wing_weight),
}
