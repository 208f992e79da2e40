"""The promises of docs/structure.md, judged from a plan's printed runs by code that shares nothing with its search."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy import stats

import evenfill as ef
from tests.promises import values_of

ADDITIVES = tuple("ABCDEFG")
BASE = [ef.Factor("Base", 70, 100, "%"), *(ef.Factor(name, 1, 10, "%") for name in ADDITIVES)]
BOREHOLE = {
    "rw": stats.norm(0.1, 0.0161812),
    "r": stats.lognorm(1.0056, scale=np.exp(7.71)),
    **{
        name: stats.uniform(low, high - low)
        for name, low, high in [
            ("Tu", 63070, 115600),
            ("Hu", 990, 1110),
            ("Tl", 63.1, 116),
            ("Hl", 700, 820),
            ("L", 1120, 1680),
            ("Kw", 9855, 12045),
        ]
    },
}


def following(name, law):
    return ef.Factor(name, *law.support()) if law.dist.name == "uniform" else ef.Factor(name, distribution=law)


def borehole(x):
    rw, r, tu, hu, tl, hl, length, kw = np.asarray(x, dtype=float).T
    log = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (log * (1 + 2 * length * tu / (log * rw**2 * kw) + tu / tl))


def is_latin(probabilities):
    n = len(probabilities)
    return sorted(np.minimum(np.floor(np.asarray(probabilities) * n), n - 1)) == list(range(n))


def spread(counts):
    return max(counts, default=0) - min(counts, default=0)


@dataclass
class Structured:
    """The arguments of `plan`, and what they mean once more in other terms.

    `laws` has the distribution of each factor that is to be Latin, `applies` each condition as an expression for
    pandas, `allowed` the limits as one, and `counts` the numbers of `counted` factors that runs may have.
    """

    factors: list
    choices: dict = field(default_factory=dict)
    laws: dict = field(default_factory=dict)
    balanced: list = field(default_factory=list)
    applies: dict = field(default_factory=dict)
    allowed: str = "Batch > 0"
    counted: tuple = ()
    counts: tuple = ()

    def plan(self, n, **more):
        return ef.plan(self.factors, n, **{"effort": "quick", **self.choices, **more})

    def broken(self, design, n, *, first_batch=1, **round_choices):
        """The promises that the round of `n` design runs from `first_batch` on breaks."""
        choices = self.choices | round_choices
        whole = design.to_frame(whole=True)
        frame = whole[whole.Batch >= first_batch]
        runs, every = frame[frame.Type == "design"], whole[whole.Type == "design"]
        checks = [self._marks(frame, n, first_batch, choices), self._settings(frame[frame.Type != "control"])]
        checks += [
            self._evenness(runs, every, first_batch == 1),
            self._counts(every, first_batch == 1),
            self._extras(frame),
        ]
        return [promise for check in checks for promise, kept in check if not kept]

    def _marks(self, frame, n, first_batch, choices):
        batches, controls = choices.get("batches", 1), len(choices.get("controls", ()))
        yield "batches in order", frame.Batch.is_monotonic_increasing
        yield "batch numbers", set(frame.Batch) == set(range(first_batch, first_batch + batches))
        wanted = {"design": n, "control": batches * controls}
        wanted |= {"replicate": choices.get("replicates", 0), "validation": choices.get("validation", 0)}
        for kind, count in wanted.items():
            each = (frame.Type == kind).groupby(frame.Batch).sum()
            yield f"{kind} runs over the batches", each.sum() == count and spread(each) <= 1
        for name in choices.get("hard_to_change", ()):
            values = frame.groupby("Batch")[name]
            yield f"{name} constant in a batch", (values.nunique(dropna=False) == 1).all()
            if name in self.laws and first_batch == 1:
                yield f"{name} Latin over the batches", is_latin(self.laws[name].cdf(values.first()))
            if name in self.balanced and first_batch == 1:
                yield f"{name} balanced over the batches", spread(self._uses(name, values.first())) <= 1

    def _uses(self, name, column):
        levels = values_of(next(factor for factor in self.factors if factor.name == name))
        return [int((column == level).sum()) for level in levels]

    def _settings(self, frame):
        yield "the limits", frame.eval(self.allowed, engine="python").all()
        if mixture := list(self.choices.get("mixture", ())):
            yield "the total", np.allclose(frame[mixture].sum(axis=1), self.choices["total"], rtol=1e-12, atol=0)
        for factor in self.factors:
            column = frame[factor.name]
            applies = frame.eval(self.applies.get(factor.name, "Batch > 0"), engine="python")
            yield f"{factor.name} blank where it does not apply", (column.notna() == applies).all()
            column = column[applies & ((column != 0) | (factor.name not in self.counted))]
            inside = column.isin(values_of(factor)) if factor.count else column.between(factor.low, factor.high)
            yield f"{factor.name} within its range", inside.all()

    def _evenness(self, runs, every, is_first):
        easy = [name for name in (*self.laws, *self.balanced) if name not in self.choices.get("hard_to_change", ())]
        parts = [batch for _, batch in runs.groupby("Batch")] + [runs] * is_first
        for name in easy:
            columns = [part[name].dropna() for part in parts]
            if name in self.laws:
                columns = [column[column != 0] if name in self.counted else column for column in columns]
                yield f"{name} Latin", all(is_latin(self.laws[name].cdf(column)) for column in columns)
            else:
                columns = [*columns, every[name].dropna()] if is_first else [every[name].dropna()]
                yield f"{name} balanced", all(spread(self._uses(name, column)) <= 1 for column in columns)
        smooth = [name for name in easy if name in self.laws and name not in (*self.applies, *self.counted)]
        if len(runs) >= 30 and (self.choices.get("correlations") or any(f.distribution for f in self.factors)):
            for pair in combinations(smooth, 2):
                wanted = self.choices.get("correlations", {}).get(pair, 0)
                yield f"the correlation of {pair}", abs(stats.spearmanr(runs[list(pair)])[0] - wanted) <= 0.02

    def _counts(self, every, is_first):
        if self.counted:
            present = (every[list(self.counted)] != 0).to_numpy().astype(int)
            sizes, together = present.sum(axis=1), present.T @ present
            yield "allowed counts", set(sizes) <= set(self.counts)
            yield "each count equally often", spread([(sizes == count).sum() for count in self.counts]) <= 1
            yield "each counted factor equally often", spread(np.diag(together)) <= 1
            # Where runs lack one factor at most, the pairs' counts follow from the factors', and may differ by 2.
            most = 1 if is_first and min(self.counts) < len(together) - 1 else 2
            yield "each pair equally often", spread(together[np.triu_indices(len(together), 1)]) <= most

    def _extras(self, frame):
        names = [factor.name for factor in self.factors]

        def rows(kind):
            return list(map(tuple, frame.loc[frame.Type == kind, names].astype(object).fillna("").to_numpy()))

        yield "replicates repeat design runs", set(rows("replicate")) <= set(rows("design"))
        yield "validation runs are new", not set(rows("validation")) & set(rows("design"))
        controls = frame[frame.Type == "control"]
        for at, control in enumerate(stated := self.choices.get("controls", ())):
            own = controls.iloc[at :: len(stated)]
            yield "controls as stated", all((own[name] == value).all() for name, value in control.items())
        if size := self.choices.get("batch_size"):
            amounts = frame[[f"{name} amount (g)" for name in self.choices["mixture"]]].to_numpy()
            wanted = (
                frame[list(self.choices["mixture"])].fillna(0).to_numpy() / self.choices["total"] * float(size[:-2])
            )
            yield "amounts add up", (amounts.sum(axis=1).round(9) == float(size[:-2])).all()
            yield "amounts in proportion", np.allclose(amounts, wanted, rtol=0, atol=1e-4 * float(size[:-2]))
