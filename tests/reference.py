"""Right answers that tests and benchmarks share, and slow, plain formulas to check the kernels against."""

import csv
from decimal import Decimal
from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

import evenfill as ef

DATA = Path(__file__).parent / "data"
# Saka, Gunzburger and Burkardt's CVT energies, and the most that ours may be as a multiple of each.
CUBE_CVT = {
    (100, 2): (0.00164, 1.01),
    (100, 3): (0.0114, 1.01),
    (100, 7): (0.156, 1.01),
    (1000, 2): (0.000163, 1.02),
    (1000, 3): (0.00242, 1.02),
    (1000, 7): (0.0786, 1.04),
}
# In the ball, from independent code on 2¹⁹ probes: the RMSD of a plain CVT, and that of the best glp.
BALL_SIZES = [(n, k) for k in (2, 3, 4) for n in (29, 53, 98)]
BALL_CVT = dict(zip(BALL_SIZES, (0.13409, 0.09887, 0.07280, 0.26381, 0.21440, 0.17378, 0.37513, 0.31930, 0.27279)))
BALL_GLP = dict(zip(BALL_SIZES, (0.14376, 0.10387, 0.07507, 0.28595, 0.23061, 0.18581, 0.40446, 0.34304, 0.29051)))


class printed:
    """Equal to any number that rounds to these digits."""

    def __init__(self, digits):
        self.digits = digits

    def __eq__(self, number):
        expected = Decimal(self.digits)
        return abs(Decimal(float(number)) - expected) <= Decimal("0.5000001").scaleb(expected.as_tuple().exponent)

    def __repr__(self):
        return self.digits


def value(design_or_points, criterion):
    return ef.score(design_or_points, criterion)[criterion].value


def read_table(name):
    return list(csv.DictReader((DATA / name).read_text(encoding="utf-8").splitlines()))


@lru_cache(maxsize=4)
def independent_probes(domain, k, power=19):
    """Other probes than the library's: another scramble, and for the ball, rejection instead of a map."""
    cube = qmc.Sobol(k, rng=987).random_base2(power + (domain == "ball"))
    if domain == "cube":
        return cube
    around = 2 * cube - 1
    return around[np.linalg.norm(around, axis=1) <= 1]


def independent_energy(design):
    distances = KDTree(design.points).query(independent_probes(design.recipe.domain, design.k), workers=2)[0]
    return float(np.mean(distances**2))


def slow_star(points):
    worst = 0.0
    for corner in product(*(np.append(column, 1) for column in points.T)):
        volume, closed, opened = np.prod(corner), np.all(points <= corner, axis=1), np.all(points < corner, axis=1)
        worst = max(worst, closed.mean() - volume, volume - opened.mean())
    return worst


def slow_modified2(points):
    n, k = points.shape
    pairs = np.prod(2 - np.maximum(points[:, None], points[None]), axis=2).sum()
    return (4 / 3) ** k - 2 ** (1 - k) / n * np.prod(3 - points**2, axis=1).sum() + pairs / n**2


def slow_maxpro(points):
    first, second = np.triu_indices(len(points), 1)
    return np.mean(1 / np.prod((points[first] - points[second]) ** 2, axis=1)) ** (1 / points.shape[1])
