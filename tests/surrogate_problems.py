"""Functions and spaces that no search was tuned on, and a judge of designs that shares no code with Evenfill's trials.

The six functions are from Surjanovic and Bingham's library, and take positions from 0 to 1.
"""

import warnings

import numpy as np
from numpy import exp, log, sin, sqrt
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

import evenfill as ef

F = ef.Factor


def currin(x):
    a, b = x.T
    return (
        (1 - exp(-0.5 / np.maximum(b, 1e-9))) * np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    )


def curved(x):
    a, b, c = x.T[:3]
    return 4 * (a - 2 + 8 * b - 8 * b**2) ** 2 + (3 - 4 * b) ** 2 + 16 * sqrt(c + 1) * (2 * c - 1) ** 2


def park(x):
    a, b, c, d = x.T
    return (sqrt(a * a + (b + c * c) * d) - a) / 2 + (a + 3 * d) * exp(1 + sin(c))


def short_column(x):
    """Its three inputs, and the column's width and depth, over made-up uniform ranges."""
    stress, moment, force, width, depth = ([4, 1200, 300, 5, 15] + x * [2, 1600, 400, 10, 10]).T
    return 1 - 4 * moment / (width * depth**2 * stress) - (force / (width * depth * stress)) ** 2


def hartmann6(x):
    steepness = [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
    wells = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return -exp(-(steepness * (x[:, None] - np.divide(wells, 1e4)) ** 2).sum(axis=2)) @ [1, 1.2, 3, 3.2]


def dette_pepelyshev(x):
    return curved(x) + (np.arange(4, 9) * log(1 + np.cumsum(x[:, 2:], axis=1)[:, 1:])).sum(axis=1)


HELD_OUT = {
    function.__name__: (k, function)
    for k, function in ((2, currin), (3, curved), (4, park), (5, short_column), (6, hartmann6), (8, dette_pepelyshev))
}
CLASSIC = {name: (function.k, function) for name, function in ef.TEST_FUNCTIONS.items() if function.k}
# The number of runs, the factors, and the rest of the space.
SPACES = {
    "five factors under two limits": (
        40,
        [F(name, 0, 10) for name in "ABCDE"],
        {"constraints": ["A + B + C <= 18", "D * E <= 60"]},
    ),
    "a mixture of four, and an oven": (
        30,
        [F("Resin", 20, 70), F("Filler", 5, 50), F("Hardener", 5, 35), F("Pigment", 0, 15), F("Oven", 60, 120)],
        {"mixture": "Resin, Filler, Hardener, Pigment", "total": 100},
    ),
    "levels and categories": (
        36,
        [
            F("Heat", 60, 120),
            F("Time", 10, 90),
            F("Dose", 1, 100, scale="log"),
            F("Speed", levels=(2, 4, 8)),
            F("Metal", categories="Pd, Pt, Ni"),
        ],
        {},
    ),
    "steps, a category and a limit": (
        30,
        [F("Heat", 60, 120, step=1), F("Time", 10, 90, step=1), F("Flow", 1, 5), F("Gas", categories="Ar, He")],
        {"constraints": ["Gas == Ar or Heat + Time <= 160"]},
    ),
}


def scikit_learn_fit(points, results, variance=1, length=1, restarts=2):
    kernel = ConstantKernel(variance) * Matern(np.full(points.shape[1], length), nu=2.5)
    with warnings.catch_warnings(action="ignore"):
        model = GaussianProcessRegressor(kernel, normalize_y=True, n_restarts_optimizer=restarts, random_state=0)
        return model.fit(points, results)


def chosen_starts_fit(points, results):
    """scikit-learn's own restarts are drawn from ten orders of magnitude, and so often end at a poor optimum."""
    models = (scikit_learn_fit(points, results, *start, 0) for start in ((1, 0.3), (30, 1), (1000, 3)))
    return max(models, key=lambda model: model.log_marginal_likelihood_value_)
