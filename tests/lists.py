"""Lists with their best known choices, and plain formulas for the criteria of a choice."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist, pdist

from tests.reference import DATA

LISTS = DATA / "lists"
RECORDS = list(pd.read_csv(LISTS / "subsets.csv", keep_default_na=False).itertuples())


def columns_of(record):
    return record.columns.split(";") if record.columns else None


def scaled(table):
    values = np.asarray(table, dtype=float)
    return (values - values.min(axis=0)) / np.ptp(values, axis=0)


def points_of(record):
    table = pd.read_csv(LISTS / record.list)
    return scaled(table[columns_of(record) or table.columns])


def value_of(points, rows, criterion):
    chosen = points[rows]
    if criterion == "mindist":
        return pdist(chosen).min()
    if criterion == "md":
        return cdist(points, chosen).min(axis=1).max()
    return 2 * cdist(points, chosen).mean() - cdist(chosen, chosen).mean() - 2 * pdist(points).sum() / len(points) ** 2


def shortfall(value, best, criterion):
    """As a share of the best, and below 0 if it is better."""
    return 1 - value / best if criterion == "mindist" else value / best - 1


def kennard_stone(points, n):
    squares = np.square(points).sum(axis=1)
    distances = squares[:, None] + squares - 2 * points @ points.T
    rows = [*np.unravel_index(distances.argmax(), distances.shape)]
    nearest = distances[rows].min(axis=0)
    while len(rows) < n:
        rows.append(nearest.argmax())
        nearest = np.minimum(nearest, distances[rows[-1]])
    return rows
