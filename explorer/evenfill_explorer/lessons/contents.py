"""The Learn tab, and its table of contents in the sidebar."""

from evenfill_explorer.lessons import LESSON_VIEWS
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import Switcher, View
from evenfill_explorer.widgets.layout import bound, segments


def learn_view(visit: Visit) -> View:
    return Switcher(visit, "lesson", LESSON_VIEWS)


class Contents(View):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        entries = {
            f"Study: {lesson.title}" if name.startswith("study-") else f"{number}. {lesson.title}": name
            for number, (name, lesson) in enumerate(LESSON_VIEWS.items(), 1)
        }
        self.layout = bound(segments(entries, kind="contents", orientation="vertical"), self.settings, "lesson")
