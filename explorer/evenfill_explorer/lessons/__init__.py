"""The lessons, the homework and the recomputed studies, by their names in a link."""

from evenfill_explorer.lessons.base import Lesson, Page
from evenfill_explorer.lessons.constructions import DiscLesson, LatticeLesson
from evenfill_explorer.lessons.hands_on import ByHandLesson, DiscrepancyLesson
from evenfill_explorer.lessons.homework import HomeworkPage
from evenfill_explorer.lessons.improving import CuttingLesson, LloydLesson
from evenfill_explorer.lessons.measures import DistancesLesson, IntegrationLesson
from evenfill_explorer.lessons.models import KindsLesson, WholeWayLesson, WhyLesson
from evenfill_explorer.lessons.planning import PlanningLesson
from evenfill_explorer.lessons.setting_homework import SetHomeworkPage
from evenfill_explorer.lessons.studies import BallStudy, CuttingStudy, LatinizationStudy, StudyPage

LESSON_VIEWS: dict[str, type[Page]] = {
    "why": WhyLesson,
    "lattice": LatticeLesson,
    "disc": DiscLesson,
    "distances": DistancesLesson,
    "discrepancy": DiscrepancyLesson,
    "by-hand": ByHandLesson,
    "lloyd": LloydLesson,
    "cutting": CuttingLesson,
    "integration": IntegrationLesson,
    "planning": PlanningLesson,
    "kinds": KindsLesson,
    "whole-way": WholeWayLesson,
    "homework": HomeworkPage,
    "set-homework": SetHomeworkPage,
    "study-ball": BallStudy,
    "study-cutting": CuttingStudy,
    "study-latinization": LatinizationStudy,
}
# The pages that need no server once they are saved.
COURSE = [key for key, page in LESSON_VIEWS.items() if issubclass(page, Lesson | StudyPage)]


def contents_entry(key: str) -> str:
    page = LESSON_VIEWS[key]
    if issubclass(page, Lesson):
        return f"{list(LESSON_VIEWS).index(key) + 1}. {page.title}"
    return f"Study: {page.title}" if issubclass(page, StudyPage) else page.title
