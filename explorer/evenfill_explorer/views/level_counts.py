"""How often each level of a plan, and each pair of levels, occurs."""

from itertools import combinations
from typing import Any

from evenfill.diagnostics.level_counts import LevelCounts, counted_columns, level_counts, presence_counts
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, card, menu, quietly
from evenfill_explorer.wording import counted


class LevelCountsCard(View):
    watches = ("picture",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._pairs: list[LevelCounts] = []
        self._levels, self._pair, self._about = Table(), Table(), Note(kind="hint")
        self._menu = menu("Pairs of levels", {}, lambda _: self._show_pair())
        self._paired = box("tight", self._menu, self._pair, self._about)
        self.layout = card("How often each level occurs", self._levels, self._paired, kind="close")
        self.layout.visible = False

    def refresh(self) -> None:
        design = self.current.design
        columns = counted_columns(design) if design else []
        self.layout.visible = bool(columns or (design and design.space and design.space.counts))
        if design and self.layout.visible:

            def work(task: Task) -> tuple[list[LevelCounts], list[LevelCounts]]:
                pairs = [level_counts(design, *pair) for pair in combinations(columns, 2)]
                return [*presence_counts(design), *(level_counts(design, column) for column in columns)], pairs

            self.compute("counts", design, work, self._fill)

    def _fill(self, found: tuple[list[LevelCounts], list[LevelCounts]]) -> None:
        singles, self._pairs = found
        rows: list[list[Any]] = [
            [one.names[0], {"text": "", "columns": list(zip(one.levels[0], one.counts.tolist()))}] for one in singles
        ]
        columns = [{"text": "Factor", "style": "strong"}, {"text": "Runs at each level", "style": "prose"}]
        self._levels.fill("Levels", columns, rows)
        self._paired.visible = bool(self._pairs)
        names = {" and ".join(pair.names): index for index, pair in enumerate(self._pairs)}
        quietly(self._menu, options=names, value=self._menu.value if self._menu.value in names.values() else 0)
        self._show_pair()

    def _show_pair(self) -> None:
        if not self._pairs:
            return
        pair = self._pairs[self._menu.value or 0]
        rows: list[list[Any]] = [
            [level, *(_cell(int(count), possible=bool(possible)) for count, possible in zip(counts, possibles))]
            for level, counts, possibles in zip(pair.levels[0], pair.counts, pair.possible)
        ]
        columns = [
            {"text": pair.names[0], "style": "strong"},
            *({"text": text, "style": "figure"} for text in pair.levels[1]),
        ]
        self._pair.fill("Pairs of levels", columns, rows)
        counts = [count for one in self._pairs for count in one.counts[one.possible].tolist()]
        even = all(len(set(one.counts[one.possible].tolist())) == 1 for one in self._pairs)
        spread = f"Over all factors, a pair occurs {min(counts)} to {counted(max(counts), 'time')}."
        dashes = "" if pair.possible.all() else " A dash marks a pair that the limits leave no room for."
        self._about.say(("For any two factors, every pair occurs equally often." if even else spread) + dashes)


def _cell(count: int, *, possible: bool) -> dict[str, str]:
    return {"text": str(count) if possible else "–", "style": "" if count else "soft"}
