"""The designs that a visitor has been through, for Undo and for the browser's Back."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import evenfill as ef
from evenfill_explorer.state.picture import Picture

_STEPS = 50
_SET_ASIDE = 10


def design_key(design: ef.Design) -> str:
    """A short name for the recipe, which stays the same when the server is restarted."""
    return hashlib.blake2b(json.dumps(ef.recipe_to_dict(design.recipe)).encode(), digest_size=10).hexdigest()


@dataclass(frozen=True, eq=False)
class Step:
    request: ef.Recipe
    picture: Picture
    factors: tuple[ef.Factor, ...]
    total: float
    source: str

    @property
    def design(self) -> ef.Design:
        return self.picture.design

    @cached_property
    def key(self) -> str:
        return design_key(self.design)

    def repeats(self, other: "Step") -> bool:
        return (self.design.recipe, self.factors, self.total) == (other.design.recipe, other.factors, other.total)


class History:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.position = -1
        # Steps that Undo no longer reaches, but that hold points which no link could rebuild.
        self.set_aside: list[Step] = []

    @property
    def present(self) -> Step | None:
        return self.steps[self.position] if self.steps else None

    @property
    def newest_first(self) -> list[Step]:
        return [*reversed(self.steps[: self.position + 1]), *self.steps[self.position + 1 :], *reversed(self.set_aside)]

    def add(self, step: Step) -> None:
        if self.present and step.repeats(self.present):
            self.steps[self.position] = step
        else:
            self.extend([step], 0)

    def extend(self, steps: Sequence[Step], position: int, set_aside: Sequence[Step] = ()) -> None:
        """Replace what follows the present step with these steps, and go to the one at `position` among them."""
        joined = [*self.steps[: self.position + 1], *steps]
        left = [*self.set_aside, *set_aside, *joined[:-_STEPS], *self.steps[self.position + 1 :]]
        self.set_aside = list({step.key: step for step in left if not step.design.recipe.portable}.values())
        del self.set_aside[:-_SET_ASIDE]
        self.steps = joined[-_STEPS:]
        self.position = len(self.steps) - len(steps) + position

    def find(self, key: str) -> Step | None:
        return next((step for step in self.newest_first if step.key == key), None)

    def latest_from(self, source: str) -> Step:
        """The newest step whose factors came from that opened design."""
        return next(step for step in self.newest_first if step.source == source)
