"""Real planning problems, and ways to judge a plan that share no code with Evenfill. data/README.md has the credits."""

import json
from itertools import combinations

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.spatial import Delaunay, HalfspaceIntersection, KDTree
from scipy.spatial.distance import pdist

import evenfill as ef
from tests.reference import DATA

REGIONS = {region["name"]: region for region in json.loads((DATA / "limited_regions.json").read_text(encoding="utf-8"))}
SQUARE = [ef.Factor("x1"), ef.Factor("x2")]
SLIVER = ["x1 <= sqrt(50 (x2 - .52)^2 + 2) - 1", "x1 >= sqrt(120 (x2 - .48)^2 + 1) - .75", "x1^2 + x2^2 >= .65^2"]
SLIVER_MINDIST = 0.009287
# Runs, continuous factors, numeric levels, numbers of categories, and the value to reach.
MAXPRO_ROWS = [(18, 3, 6, (3, 3), 6.047), (48, 4, 4, (2, 3), 9.925)]


def plan_region(region, n=None, **choices):
    names = [f"x{index + 1}" for index in range(len(region["low"]))]
    limits = []
    for weights, least, most in region["rows"]:
        total = " + ".join(f"{weight} * {name}" for weight, name in zip(weights, names) if weight)
        limits.append(" <= ".join(str(part) for part in (least, total, most) if part is not None))
    mixture = {"mixture": names, "total": region["total"]} if region["total"] else {}
    factors = list(map(ef.Factor, names, region["low"], region["high"]))
    return ef.plan(factors, n or region["n"], constraints=limits, **mixture, **choices)


def faces(region):
    """Slopes and bounds, with `slopes @ x <= bounds`."""
    k = len(region["low"])
    rows = [*region["rows"], *zip(np.eye(k), region["low"], region["high"])]
    sides = [(sign * np.array(w), sign * b) for w, *ends in rows for sign, b in zip((-1, 1), ends) if b is not None]
    return np.array([slope for slope, _ in sides]), np.array([bound for _, bound in sides])


def in_region(region, runs):
    slopes, bounds = faces(region)
    adds_up = not region["total"] or np.abs(runs.sum(axis=1) - region["total"]).max() < 1e-12 * region["total"]
    return adds_up and (runs @ slopes.T <= bounds + 1e-12).all()


def uniform_in(region, count, seed=0):
    """Exactly uniform, by cutting the polytope into simplices."""
    (slopes, bounds), rng = faces(region), np.random.default_rng(seed)
    if region["total"]:
        slopes, bounds = slopes[:, :-1] - slopes[:, -1:], bounds - slopes[:, -1] * region["total"]
    k = slopes.shape[1]
    inner = linprog(-np.eye(k + 1)[k], np.c_[slopes, np.linalg.norm(slopes, axis=1)], bounds, bounds=(None, None)).x
    corners = np.unique(HalfspaceIntersection(np.c_[slopes, -bounds], inner[:k]).intersections.round(12), axis=0)
    simplices = corners[Delaunay(corners, qhull_options="QJ").simplices] if len(corners) > k + 1 else corners[None]
    volumes = np.abs(np.linalg.det(simplices[:, 1:] - simplices[:, :1]))
    chosen = simplices[rng.choice(len(simplices), count, p=volumes / volumes.sum())]
    points = np.einsum("mv,mvk->mk", rng.dirichlet(np.ones(k + 1), count), chosen)
    return np.c_[points, region["total"] - points.sum(axis=1)] if region["total"] else points


def largest_gap(region, runs):
    """Exact, from the corners of every run's cell, in the region's scaled coordinates."""
    (slopes, bounds), widths = faces(region), np.array(region["width"])
    slopes, runs = slopes * widths, runs / widths
    basis = null_space(widths[None]) if region["total"] else np.eye(len(widths))
    gaps = []
    for at, run in enumerate(runs):
        others = (np.delete(runs, at, axis=0) - run) @ basis
        normals, room = np.vstack([slopes @ basis, others]), np.r_[bounds - slopes @ run, (others**2).sum(axis=1) / 2]
        lengths, k = np.linalg.norm(normals, axis=1), basis.shape[1]
        inner = linprog(-np.eye(k + 1)[k], np.c_[normals, lengths], room, bounds=(None, None)).x[:k]
        corners = HalfspaceIntersection(np.c_[normals, -room], inner, qhull_options="QJ").intersections
        gaps.append(np.linalg.norm(corners, axis=1).max())
    return float(max(gaps))


def in_sliver(runs):
    x, y = runs.T
    upper, lower = np.sqrt(50 * (y - 0.52) ** 2 + 2) - 1, np.sqrt(120 * (y - 0.48) ** 2 + 1) - 0.75
    return (x <= upper + 1e-12) & (x >= lower - 1e-12) & (x * x + y * y >= 0.65**2 - 1e-12)


def uniform_in_sliver(seed=0):
    draws = np.random.default_rng(seed).random((8_000_000, 2))
    return draws[in_sliver(draws)]


def rmsd(runs, probes, widths):
    return float(np.sqrt(np.mean(KDTree(runs / widths).query(probes / widths)[0] ** 2)))


def level_factors(counts):
    return [ef.Factor(f"x{index + 1}", 1, count, scale="integer") for index, count in enumerate(counts)]


def pairs_are_even(frame):
    tables = (frame.groupby(list(pair)).size().unstack(fill_value=0) for pair in combinations(frame.columns, 2))
    return all(np.ptp(table.to_numpy()) == 0 for table in tables)


def maxpro_factors(continuous, levels, categories):
    listed = [ef.Factor(f"c{at}", categories=tuple("abcdef"[:count])) for at, count in enumerate(categories)]
    return [*(ef.Factor(f"x{at}") for at in range(continuous)), ef.Factor("m", 1, levels, scale="integer"), *listed]


def maxpro(frame, factors):
    gaps = []
    for factor in factors:
        column = frame[factor.name]
        if factor.categories:
            gaps.append(pdist(column.factorize()[0][:, None], "hamming") + 1 / factor.count)
        else:
            apart = pdist(column.to_numpy(float)[:, None]) / (factor.high - factor.low)
            gaps.append(apart + (1 / factor.count if factor.count else 0))
    return float(np.mean(np.prod(gaps, axis=0) ** -2.0) ** (1 / len(factors)))
