"""The L2 discrepancies. All five have one form, so one kernel serves:

    whole^k − (2/n)·Σᵢ Π single(z) + (1/n²)·Σᵢ Σⱼ Π (half(zᵢ) + half(zⱼ) + linear·d + square·d²)

with z = |x − centre|, d = |xᵢ − xⱼ|, and the products taken over the columns.
"""

from dataclasses import dataclass

import numpy as np

from evenfill.arrays import Floats, fresh
from evenfill.compiled import reordering_kernel
from evenfill.criteria.base import Criterion, Score
from evenfill.parallel import run_spans


@reordering_kernel
def _pair_means(batch: Floats, terms: tuple[float, ...], start: int, stop: int, means: Floats) -> None:
    """The mean product over the pairs (i, i + offset mod n): every pass is a full row, and so vectorises."""
    centre, level, slope, linear, square = terms
    n, k = batch.shape[1:]
    padded = -(-n // 8) * 8
    x, half, product = np.zeros((k, 2 * padded)), np.zeros((k, 2 * padded)), np.empty(padded)
    for design in range(len(batch)):
        for c in range(k):
            for i in range(n):
                x[c, i] = x[c, n + i] = batch[design, i, c]
                half[c, i] = half[c, n + i] = level + slope * abs(x[c, i] - centre)
        for offset in range(start, stop):
            for i in range(padded):
                product[i] = i < n
            for c in range(k):
                for i in range(padded):
                    j = np.uint64(i + offset)  # unsigned, or the check for a negative index stops vectorising
                    gap = abs(x[c, i] - x[c, j])
                    product[i] *= half[c, i] + half[c, j] + gap * (linear + square * gap)
            total = 0.0
            for i in range(padded):
                total += product[i]
            means[design, offset] = total / n


@dataclass(frozen=True)
class L2Form:
    whole: float
    centre: float
    single_terms: tuple[float, float, float]
    half_terms: tuple[float, float]
    linear: float
    square: float = 0.0
    rooted: bool = False

    def single(self, x: Floats) -> Floats:
        z = np.abs(x - self.centre)
        return self.single_terms[0] + z * (self.single_terms[1] + z * self.single_terms[2])

    def half(self, x: Floats) -> Floats:
        return self.half_terms[0] + self.half_terms[1] * np.abs(x - self.centre)

    def values(self, batch: Floats) -> Floats:
        """The discrepancy of each of the (m, n, k) designs."""
        m, n, k = batch.shape
        points, means = fresh(batch), np.empty((m, n // 2 + 1))
        terms = (self.centre, *self.half_terms, self.linear, self.square)
        run_spans(
            lambda start, stop: _pair_means(points, terms, start, stop, means),
            n // 2 + 1,
            0.15 * n * batch.size,
        )
        # Offsets d and n − d visit the same pairs.
        offsets = np.arange(means.shape[1])
        repeats = np.where((offsets == 0) | (2 * offsets == n), 1.0, 2.0)
        singles = self.single(fresh(batch.transpose(0, 2, 1))).prod(axis=1).mean(axis=1)
        pairs = ((means - singles[:, None]) * repeats).sum(axis=1) / n
        squared: Floats = np.maximum(self.whole**k - singles + pairs, 0.0)
        return np.sqrt(squared) if self.rooted else squared


FORMS: dict[str, L2Form] = {
    "cd2": L2Form(13 / 12, 0.5, (1.0, 0.5, -0.5), (0.5, 0.5), -0.5),
    "wd2": L2Form(4 / 3, 0.5, (4 / 3, 0.0, 0.0), (0.75, 0.0), -1.0, 1.0),
    "mixture2": L2Form(19 / 12, 0.5, (5 / 3, -0.25, -0.25), (15 / 16, -0.25), -0.75, 0.5),
    "modified2": L2Form(4 / 3, 0.0, (1.5, 0.0, -0.5), (1.0, -0.5), -0.5),
    "l2star": L2Form(1 / 3, 0.0, (0.5, 0.0, -0.5), (0.5, -0.5), -0.5, rooted=True),
}


def _criterion(name: str, label: str, summary: str, *, headline: bool = False) -> Criterion:
    values = FORMS[name].values
    return Criterion(
        name,
        label,
        summary,
        lambda sample: Score(float(values(sample.points[None])[0])),
        lambda n, k, domain: n * k * (20 + 0.25 * n),
        on_cube=True,
        headline=headline,
        measure_many=values,
    )


CD2 = _criterion(
    "cd2",
    "Centred CD²",
    "The mean squared misfit, over boxes from every corner.",
    headline=True,
)
WD2 = _criterion("wd2", "Wrap-around WD²", "The same misfit over boxes anywhere, even across the edges.")
MIXTURE2 = _criterion("mixture2", "Mixture MixD²", "A blend of CD² and WD² that favours neither centre nor edge.")
MODIFIED2 = _criterion("modified2", "Modified ML²", "The misfit over boxes from the origin, in every projection.")
L2STAR = _criterion("l2star", "L2 star", "The root mean square misfit over boxes from the origin.")
