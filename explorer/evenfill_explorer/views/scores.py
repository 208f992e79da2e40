"""The criterion table of the current design."""

from collections.abc import Iterator

import evenfill as ef
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.score_rows import Known, ScoreRows, all_criteria_row
from evenfill_explorer.widgets.layout import box
from evenfill_explorer.wording import shown_criteria


class ScoreTable(View):
    watches = ("picture", "frame", "all_criteria", "next_criterion")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        rows = self._rows = ScoreRows()
        self.layout = box("card tight", rows.warning, rows.table, all_criteria_row(self.settings, rows.credit))

    def refresh(self) -> None:
        if (picture := self.current.shown) is None:
            return
        design = picture.actual
        names = shown_criteria(self.settings.all_criteria, self.current.criterion, space=design.space)
        if self.current.building:
            self.forget("scores")
            self._rows.fill(design, names, {})
            return

        def stages(task: Task) -> Iterator[Known]:
            task.send(setattr, self._rows.table, "outdated", True)
            known: Known = {}
            for name, score in ef.scores_as_ready(design, names, progress=task.progress):
                known[name] = (score, None)
                yield dict(known)
            for done, (name, (score, _)) in enumerate(known.items()):
                task.progress(ef.Progress(done / len(known), "Scoring random points for comparison"))
                known[name] = (
                    score,
                    ef.random_baseline(name, design.recipe.design_count, design.k, design.recipe.region),
                )
                yield dict(known)

        def fill(known: Known) -> None:
            self._rows.fill(design, names, known)

        started = self.compute(
            "scores", (design, names), lambda task: task.stream(stages(task), fill), fill, follows_picture=True
        )
        if started and self._rows.table.content == "null":
            fill({})
