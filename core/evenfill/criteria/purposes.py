"""What a design can be for, and the criterion that serves each purpose."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from evenfill.support.errors import look_up


@dataclass(frozen=True)
class Purpose:
    """What an experiment is for. `aim` completes “a design to …”."""

    name: str
    label: str
    summary: str
    aim: str
    # The criterion in a whole box, and in any other region.
    in_a_box: str
    elsewhere: str
    # What designs are judged by.
    measure: str


PREDICT = Purpose(
    "predict", "Predict", "Fit a model, and find good settings.", "fit a model", "imse", "imse", "prediction error"
)
AVERAGE = Purpose(
    "average",
    "Average",
    "Estimate a mean or an uncertainty.",
    "estimate a mean",
    "cd2",
    "energy_distance",
    "error of the mean",
)
COVER = Purpose("cover", "Cover", "Leave no place far from a run.", "cover the region", "md", "md", "largest gap")
PURPOSES: Mapping[str, Purpose] = MappingProxyType({one.name: one for one in (PREDICT, AVERAGE, COVER)})


def get_purpose(name: object) -> Purpose:
    return look_up(PURPOSES, name, "purpose")
