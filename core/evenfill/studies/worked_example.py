"""One experiment on a hidden process, from its plan to its conclusion."""

from dataclasses import dataclass

from evenfill.models.fitting import Model, fit
from evenfill.studies.homework import Assignment, Attempt
from evenfill.support.progress import ProgressCallback, Reporter

FIRST_ROUND, SECOND_ROUND = 24, 12


@dataclass(frozen=True, eq=False)
class WorkedExample:
    """The `first` round, the `whole` after a zoom, and for comparison the same budget in one `even` round.

    The last two are handed in with their model's best settings.
    """

    first: Attempt
    first_model: Model
    whole: Attempt
    model: Model
    even: Attempt

    @property
    def by_importance(self) -> list[int]:
        """The factors' columns, as the first round ranks them."""
        names = [factor.name for factor in self.first.process.factors]
        return [names.index(name) for name in self.first_model.importance]


def worked_example(progress: ProgressCallback | None = None, student: str = "d") -> WorkedExample:
    """The default `student` has a variant on which the zoom gains about as much as it does on average."""
    report, budget = Reporter(progress), FIRST_ROUND + SECOND_ROUND
    steps = (report.step(done, 7).forward for done in range(7))
    start = Attempt.begin(Assignment("reaction", budget, noise=2), student)
    first = start.with_proposed(FIRST_ROUND, progress=next(steps)).after_running()
    whole = first.with_proposed(SECOND_ROUND, near_best=True, progress=next(steps)).after_running()
    even = start.with_proposed(budget, progress=next(steps)).after_running()
    first_model, model = (fit(attempt.design(), progress=next(steps)) for attempt in (first, whole))
    whole, even = (attempt.handed_in(attempt.best_of_model(next(steps))) for attempt in (whole, even))
    return WorkedExample(first, first_model, whole, model, even)
