"""`select`: choose some rows from a list of candidates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from evenfill.criteria import Score, get_criterion
from evenfill.criteria.base import ByCriterion
from evenfill.criteria.purposes import get_purpose
from evenfill.criteria.subsets import COVERING, FOR_A_MODEL, LIKE_THE_LIST, LIST_CRITERIA
from evenfill.files.grid.limits import MAX_CANDIDATES
from evenfill.files.grid.sources import Source, name_of
from evenfill.files.parse.table import ParsedTable
from evenfill.files.write.saving import write_whole
from evenfill.methods.optimized import EFFORT
from evenfill.runs.cells import whole_column
from evenfill.search.subsets.searching import MOST_FOR_IMSE, SEARCHES, Request, nearest_of
from evenfill.subsets.candidates import Candidates, candidates_in
from evenfill.subsets.lists import CandidateList, read_list
from evenfill.subsets.scores import ListScorer
from evenfill.subsets.writing import format_named, list_file, marks
from evenfill.support.arrays import Floats, Ints, fresh, read_only
from evenfill.support.errors import DesignError, listed, plural, whole_number
from evenfill.support.progress import SILENT, ProgressCallback, Reporter
from evenfill.support.randomness import Seed, checked_seed, random_stream

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """A choice from a list. `rows` has the positions of the newly chosen, from 0 and rising, and `keep` of the kept."""

    rows: Ints
    criterion: str
    notes: tuple[str, ...]
    candidates: Candidates

    @property
    def keep(self) -> Ints:
        return self.candidates.kept

    @property
    def rest(self) -> Ints:
        """The positions of all other rows: the training rows, if the chosen ones are for a test."""
        return np.setdiff1d(np.arange(self.candidates.listing.n), np.r_[self.rows, self.keep])

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that the rows were compared by."""
        return tuple(column.name for column in self.candidates.used)

    @cached_property
    def nearest(self) -> Ints:
        """For each row, the position of the nearest chosen or kept one; −1 for a row that was left out."""
        candidates, found = self.candidates, np.full(self.candidates.listing.n, -1)
        chosen = candidates.indices(np.r_[self.keep, self.rows])
        slots = nearest_of(candidates.scaled, candidates.caps, chosen, SILENT).slots[0]
        found[candidates.rows] = candidates.rows[chosen[slots]]
        return read_only(found)

    def compared(self, progress: ProgressCallback | None = None) -> dict[str, tuple[Score, Score]]:
        """By criterion, the score of the chosen and kept rows together, and that of a random choice."""
        report = Reporter(progress)
        scorer = ListScorer(self.candidates, report.part(0, 0.3))
        own = scorer.scores(self.candidates.indices(self.rows), report.part(0.3, 0.4))
        by_chance = scorer.at_random(len(self.rows), report.part(0.4, 1))
        return ByCriterion({name: (own[name], by_chance[name]) for name in own})

    def to_frame(self, *, whole: bool = False) -> pd.DataFrame:
        """The newly chosen rows; or the `whole` list, with a column Chosen that says their round, or kept."""
        import pandas as pd  # slow to import

        listing = self.candidates.listing
        if isinstance(frame := listing.source, ParsedTable):
            frame = pd.DataFrame({c.name: whole_column(c, listing.table, listing.n) for c in listing.table.columns})
        heading, cells = marks(self.candidates, self.rows)
        return frame.assign(**{heading: cells}) if whole else frame.iloc[self.rows].copy()

    def export(
        self, path: str | PathLike[str] | IO[Any], file_format: str | None = None, *, whole: bool = True
    ) -> None:
        """Write the list with its column Chosen, as CSV or a workbook; unless `whole`, only the newly chosen rows."""
        file_format = file_format or format_named(name_of(path))
        write_whole(path, list_file(self.candidates, self.rows, file_format, whole=whole))

    def __repr__(self) -> str:
        kept = f" beside {len(self.keep):,} kept" if len(self.keep) else ""
        return f"Selection({len(self.rows):,} of {self.candidates.listing.n:,} rows{kept}, by {self.criterion})"


def _criterion(criterion: str | None, purpose: str | None) -> str:
    usual = LIKE_THE_LIST if purpose is None else get_purpose(purpose).elsewhere
    if (name := get_criterion(usual if criterion is None else criterion).name) not in LIST_CRITERIA:
        raise DesignError(f"Rows cannot be chosen by {name}. Use {listed(LIST_CRITERIA)}.", "criterion")
    return name


def _groups(scaled: Floats) -> Ints:
    """For each row, the index of the first that equals it."""
    for values in scaled:
        if len(np.unique(values)) == len(values):
            return np.arange(len(values))
    whole_rows = fresh(scaled.T + 0.0).view(f"V{8 * len(scaled)}").ravel()
    _, first, inverse = np.unique(whole_rows, return_index=True, return_inverse=True)
    return first[inverse]


def _chosen(
    candidates: Candidates, n: int, criterion: str, effort: str, seed: int, report: Reporter
) -> tuple[Ints, list[str]]:
    """The new rows' indices in the candidates' `rows`. A row's duplicate is chosen only once no other row is left."""
    groups, notes, new = _groups(candidates.scaled), list[str](), np.arange(0)
    weights, kept = np.bincount(groups, candidates.in_region, len(groups)), candidates.indices(candidates.kept)
    if repeats := int(weights.sum()) - int((weights > 0).sum()):
        notes.append(f"Duplicates of another row: {repeats:,}. They count, and one is chosen only if no other is left.")
    while True:
        taken = np.r_[kept, new]
        uses, left = np.bincount(groups[taken], minlength=len(groups)), np.flatnonzero(candidates.in_region)
        left = left[~np.isin(left, taken)]
        least = uses[groups[left]].min()
        left = left[uses[groups[left]] == least]
        left = np.sort(left[np.unique(groups[left], return_index=True)[1]])
        if len(left) >= n - len(new):
            break
        new = np.r_[new, left]
    if len(left) == n - len(new):
        return np.r_[new, left], notes
    order = np.r_[fixed := np.flatnonzero(uses > least), left]
    if criterion == FOR_A_MODEL and len(fixed) + n - len(new) > MOST_FOR_IMSE:
        criterion = COVERING
        notes.append(f"The search for a model takes up to {MOST_FOR_IMSE} rows in all, so these were chosen by MD.")
    columns, own = fresh(candidates.scaled[:, order]), fresh(weights[groups[order]])
    request = Request(columns, candidates.caps, own, len(fixed), n - len(new), effort, random_stream(seed))
    return np.r_[new, order[SEARCHES[criterion](request, report)[len(fixed) :]]], notes


def select(
    table: Source | CandidateList,
    n: int,
    *,
    columns: Sequence[str | int] | None = None,
    criterion: str | None = None,
    keep: Iterable[int] = (),
    effort: str = "normal",
    seed: Seed = 0,
    purpose: str | None = None,
    constraints: Iterable[str] | str = (),
    roles: Mapping[str, str] | None = None,
    progress: ProgressCallback | None = None,
    **form: Any,
) -> Selection:
    """Choose rows from a list of candidates. Each column is scaled to its range over the list.

    Parameters
    ----------
    table : path, open file, DataFrame or array
    n : int
        How many to choose, on top of the kept ones.
    columns : sequence of str or int, optional
        Those to compare the rows by, by name or counted from 1. By default, all with numbers or categories, but for
        the rows' own numbers and results.
    criterion : {"energy_distance", "md", "mindist", "imse"}, optional
        Like the whole list, which is the default; no candidate far from a chosen one; far apart; or for a model.
    keep : iterable of int
        The positions of rows that are taken already. So are rows with a result, or with a tick in a column Chosen.
    effort : {"quick", "normal", "thorough"}
    seed : int or Generator
    purpose : {"predict", "average", "cover"}, optional
        It picks the criterion: imse, energy_distance or md.
    constraints : iterable of str
        Limits on any columns, as in `plan`. Rows that break one are left out.
    roles : dict, optional
        Corrects single columns by name, to "factor", "category", "result", "tick" or "remark".
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.
    **form
        `encoding`, `separator`, `decimal`, `header` and `sheet`, as in `read_design`.

    Returns
    -------
    Selection
        Its `notes` say what was assumed, and name the rows that were left out.

    Examples
    --------
    >>> ef.select({"Size": [1, 2, 3, 5, 8, 9]}, 2, criterion="mindist", keep=[0]).rows.tolist()
    [3, 5]
    """
    report, name, effort = Reporter(progress), _criterion(criterion, purpose), str(EFFORT.parse(effort))
    n, seed = whole_number(n, "n", 1, MAX_CANDIDATES, "n"), checked_seed(seed)
    report(0, "Reading the list")
    listing = table if isinstance(table, CandidateList) else read_list(table, **form)
    candidates = candidates_in(listing, columns=columns, roles=roles, keep=keep, constraints=constraints)
    if n > (left := len(np.setdiff1d(candidates.rows[candidates.in_region], candidates.kept))):
        others = f", of {listing.n:,} with {len(candidates.kept):,} kept" if left < listing.n else ""
        way = f"Choose at most {left:,}" if left else "Keep fewer, give a result's column another role, or add rows"
        message = f"The list has {left:,} {plural('row', left)} to choose from{others}, not {n:,}. {way}."
        raise DesignError(" ".join([message, *candidates.notes[len(listing.notes) :]]), "n")
    new, notes = _chosen(candidates, n, name, effort, seed, report)
    return Selection(read_only(np.sort(candidates.rows[new])), name, (*candidates.notes, *notes), candidates)
