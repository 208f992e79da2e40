"""A list's rows in a plane: on two of its columns, or on its two principal components."""

from dataclasses import dataclass

import numpy as np

from evenfill.spaces.factors import Factor, named_from_heading
from evenfill.subsets.candidates import Candidates
from evenfill.subsets.lists import ListColumn
from evenfill.support.arrays import Floats

_GOLDEN, _MOST_CATEGORIES = 0.618034, 20


def column_axis(candidates: Candidates, column: ListColumn) -> tuple[Factor, Floats]:
    """The factor that spans the column's values, and the position on it of each row that has coordinates."""
    values, (name, unit) = candidates.values(column)[candidates.rows], named_from_heading(column.name[:200])
    if candidates.roles[column] != "category":
        return (factor := Factor(name, values.min(), values.max(), unit)), factor.positions_of(values)
    names = column.categories[1]
    # Too many to name stand as their numbers.
    listed = len(names) <= _MOST_CATEGORIES and max(map(len, names)) <= 200
    factor = Factor(name, categories=names) if listed else Factor(name, 0, len(names) - 1, scale="integer")
    return factor, factor.positions_of(values + (candidates.rows * _GOLDEN % 1 - 0.5) * 0.5)


@dataclass(frozen=True, eq=False)
class Components:
    """The rows in the plane that keeps most of their spread, within 0..1; and the `share` that it keeps."""

    xy: Floats
    share: float


def principal_components(candidates: Candidates) -> Components:
    columns = [
        values[None]
        if np.isinf(cap)
        else np.equal.outer(np.unique(values)[:_MOST_CATEGORIES], values) * np.sqrt(cap / 2)
        for values, cap in zip(candidates.scaled, candidates.caps)
    ]
    points = np.vstack([*columns, np.zeros(len(candidates.rows))]).T
    points -= points.mean(axis=0)
    variances, directions = np.linalg.eigh(points.T @ points)
    directions = directions[:, :-3:-1]
    xy = points @ (directions * np.sign(directions[np.abs(directions).argmax(axis=0), [0, 1]]))
    xy = (xy - (xy.min(axis=0) + xy.max(axis=0)) / 2) / np.ptp(xy, axis=0).max() + 0.5
    return Components(xy, float(variances[-2:].sum() / variances.sum()))
