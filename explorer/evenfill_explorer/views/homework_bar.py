"""On the ordinary tabs, while homework is under way: what is left of its budget, and the button that runs a design."""

import evenfill as ef
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, button
from evenfill_explorer.wording import counted


class HomeworkBar(View):
    watches = ("tab", "texts", "homework")
    follows = ("picture",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.layout = box("row middle asking homework-bar", visible=False)

    def _make(self) -> None:
        self._state = Note(css_classes=["grow"])
        self._run = button("Run", lambda: self.visit.actions.act("Run", self._run_design), "primary slim once")
        back = button("Back to the homework", self.setter(tab="learn", lesson="homework"), "slim")
        self.layout.objects = [self._state, self._run, back]

    def _run_design(self, design: ef.Design) -> None:
        self.visit.notices.notice = ""
        try:
            self.visit.homework.run_design(design)
        except ef.DesignError as error:
            self.visit.notices.notice = f"Nothing was run. {error}"

    def refresh(self) -> None:
        attempt, design = self.visit.homework.attempt, self.current.design
        self.layout.visible = bool(attempt and attempt.answer is None and self.settings.tab != "learn")
        if not (attempt and self.layout.visible):
            return
        if not self.layout.objects:
            self._make()
        way = "Add some with the controls." if self.settings.tab == "sheet" else "Plan some, or add some under Results."
        count, why_none = 0, way if attempt.left else ""
        try:
            count = len(attempt.with_waiting(attempt.runs_to_make(design)).waiting) if design else 0
        except ef.DesignError as error:
            why_none = str(error)
        self._state.say(f"Homework: {counted(attempt.left, 'run')} left. {'' if count else why_none}")
        self._run.param.update(label=f"Run {counted(count, 'run')}", visible=count > 0)
