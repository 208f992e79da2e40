"""The promises of docs/planning.md, judged from a plan's printed runs by code that shares nothing with the searches."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.stats import qmc

import evenfill as ef

# Shares are measured on 2¹⁷ Sobol' points, so a count may seem this much further from its share than it is.
MEASURING_ERROR = 0.03


def whole(name, low, high):
    return ef.Factor(name, low, high, scale="integer")


def values_of(factor):
    if factor.categories or factor.levels:
        return list(factor.categories or factor.levels)
    return [float(f"{factor.low + index * (factor.step or 1):.12g}") for index in range(factor.count)]


@dataclass(frozen=True)
class Problem:
    """A space, with its limits once more as an expression for pandas, and one for each piece that needs a run."""

    factors: list
    constraints: list = field(default_factory=list)
    allowed: str = "index >= 0"
    pieces: tuple = ()
    mixture: tuple = ()
    total: float = 1

    def plan(self, n, **choices):
        stated = {"constraints": self.constraints, "mixture": self.mixture, "total": self.total, "effort": "quick"}
        return ef.plan(self.factors, n, **stated | choices)

    def is_named(self, factor):
        return factor.name in self.mixture or any(factor.name in limit for limit in self.constraints)

    def uniform(self):
        """Uniform runs of the region. A mixture's last ingredient makes up the total."""
        frame = pd.DataFrame()
        for factor, shares in zip(self.factors, qmc.Sobol(len(self.factors), rng=7).random(2**17).T):
            if factor.count:
                frame[factor.name] = np.array(values_of(factor))[(shares * factor.count).astype(int)]
            else:
                frame[factor.name] = factor.low + shares * (factor.high - factor.low)
        if self.mixture:
            last = next(factor for factor in self.factors if factor.name == self.mixture[-1])
            rest = frame[last.name] = self.total - frame[list(self.mixture[:-1])].sum(axis=1)
            frame = frame[rest.isin(values_of(last)) if last.count else rest.between(last.low, last.high)]
        return frame[frame.eval(self.allowed)]

    def broken(self, design, old=0):
        """The promises that the design breaks. Its first `old` runs were fixed, so a level may have had too many."""
        frame, uniform = design.to_frame(), self.uniform()
        found = [f"no run has {piece}" for piece in self.pieces if not frame.eval(piece).any()]
        if not frame.eval(self.allowed).all():
            found.append("a run breaks a limit")
        if self.mixture and not np.allclose(frame[list(self.mixture)].sum(axis=1), self.total, rtol=1e-12, atol=0):
            found.append("a run misses the total")
        if frame.duplicated().any() and len(uniform.drop_duplicates()) >= len(frame):
            found.append("a run repeats")
        for factor in (factor for factor in self.factors if factor.count):
            if not frame[factor.name].isin(values_of(factor)).all():
                found.append(f"{factor.name} lies between its values")
            elif factor.count <= 200 and not self._is_shared(factor, frame[factor.name], uniform[factor.name], old):
                found.append(f"{factor.name} occurs {frame[factor.name].value_counts().sort_index().to_dict()}")
        return found

    def _is_shared(self, factor, column, uniform, old):
        counts, before, room = (
            runs.value_counts().reindex(values_of(factor), fill_value=0).to_numpy()
            for runs in (column, column[:old], uniform)
        )
        if not self.is_named(factor):
            return counts[counts > before].max() - counts.min() <= 1
        wanted = room / room.sum() * len(column)
        if np.all(np.abs(counts - wanted) <= 1 + MEASURING_ERROR):
            return True
        # Where old runs or small categories take more than their share, the other levels share the rest.
        least = np.maximum(before, counts > 0) if factor.categories else before
        scales = np.linspace(0, 1, 2001)[:, None]
        options = np.maximum(least, scales * wanted)
        wanted = options[np.abs(options.sum(axis=1) - len(column)).argmin()]
        return bool(np.all(np.abs(counts - wanted) <= 1 + MEASURING_ERROR))
