"""The Plan tab: the form of an experiment, and beside it the runs in real units."""

from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.level_counts import LevelCountsCard
from evenfill_explorer.views.plan_form import PlanFormView
from evenfill_explorer.views.plan_plot import PlanPlot
from evenfill_explorer.views.scores import ScoreTable
from evenfill_explorer.views.sheet import RunsCard
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, button


class PlanView(View):
    watches = ("request", "picture")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        left = box("stack", self.part(PlanFormView(visit)), self.part(RunsCard(visit, with_code=False)))
        right = box("stack pictures", self.part(PlanPlot(visit)), self.part(LevelCountsCard(visit)))
        self._planning = box("stack", box("grid plan folds", left, right), self.part(ScoreTable(visit)))
        self._constrain = button("Set limits for new runs", visit.planner.limit_table)
        self._invitation = box(
            "card row middle",
            Note("The current design is not a plan. Undo leads back to it after you start one.", css_classes=["grow"]),
            self._constrain,
            button("Start planning", visit.planner.start, "primary"),
        )
        self.layout = box("stack", self._invitation, self._planning)

    def show(self, showing: bool) -> None:
        # Runs from the visitor's own file may have been done, so they give way only when asked to.
        if showing and not self.current.request.space and self.current.request.portable:
            self.visit.planner.start()
        super().show(showing)

    def refresh(self) -> None:
        self._planning.visible = self.current.request.space is not None
        design = self.current.design
        self._constrain.visible = bool(
            design and design.table and design.table.real_values and design.recipe.domain == "cube"
        )
        self._invitation.visible = not self._planning.visible
