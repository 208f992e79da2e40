"""The Learn tab, and its table of contents in the sidebar."""

from typing import Any

from evenfill_explorer.lessons import LESSON_VIEWS, contents_entry
from evenfill_explorer.lessons.base import Page
from evenfill_explorer.lessons.course import course_pages, zipped
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import Switcher, View
from evenfill_explorer.widgets.layout import bound, box, button, check, segments


class LearnView(Switcher):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, "lesson", LESSON_VIEWS)
        visit.watch("turned", self._turn)

    def _turn(self, event: Any) -> None:
        if event.new and self.settings.tab == "learn":
            self.refresh()  # a quick second press is meant for the page that the first one led to
            (page,) = self.parts
            assert isinstance(page, Page)
            page.turn(event.new)


class Contents(View):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        entries = segments({contents_entry(key): key for key in LESSON_VIEWS}, kind="contents", orientation="vertical")
        self._answers = check("With answers", value=True)
        saving = box("row middle", button("Save the course", self._save, "slim once"), self._answers)
        self.layout = box("stack", bound(entries, self.settings, "lesson"), saving)

    def _save(self) -> None:
        answers, theme = self._answers.value, self.settings.theme
        name = "evenfill-course" if answers else "evenfill-course-without-answers"
        self.visit.downloads.deliver(
            f"{name}.zip", lambda task: zipped(course_pages(answers=answers, theme=theme, progress=task.progress), name)
        )
