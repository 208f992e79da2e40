"""The published studies behind Evenfill, recomputed beside their printed figures, and the lessons' mathematics."""

from collections.abc import Callable, Mapping
from typing import Any

from evenfill.studies.ball import PROBES, ball_study
from evenfill.studies.base import Study, StudyTable
from evenfill.studies.cutting import cutting_study
from evenfill.studies.latinization import latinization_study
from evenfill.support.errors import look_up
from evenfill.support.progress import ProgressCallback, Reporter

__all__ = ["PROBES", "STUDIES", "Study", "StudyTable", "reproduce"]

STUDIES: Mapping[str, Callable[..., Study]] = {
    "ball": ball_study,
    "cutting": cutting_study,
    "latinization": latinization_study,
}


def reproduce(name: str, *, progress: ProgressCallback | None = None, **options: Any) -> Study:
    """Recompute a published study.

    Parameters
    ----------
    name : {"ball", "cutting", "latinization"}
    progress : callable, optional
        Gets a `Progress` now and then, with the tables so far as its `partial` whenever one is ready. Raise
        `Cancelled` from it to stop.
    **options
        The ball study takes ``probes="uniform"`` or ``"4-ball"``.

    Returns
    -------
    Study
        With its `finding`, and `tables` that set our figures beside the printed ones.

    Examples
    --------
    >>> ef.reproduce("ball").tables[0].title
    'The best of each method'
    """
    return look_up(STUDIES, name, "study")(Reporter(progress), **options)
