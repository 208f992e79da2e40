"""The steps that a visitor has taken, for Undo and for the browser's Back."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import evenfill as ef
from evenfill_explorer.state.experiment import Experiment
from evenfill_explorer.state.listing import Listing
from evenfill_explorer.state.picture import Picture

_STEPS = 50
_SET_ASIDE = 10


def design_key(design: ef.Design) -> str:
    """A short name for the recipe, which stays the same when the server is restarted."""
    return hashlib.blake2b(json.dumps(ef.recipe_to_dict(design.recipe)).encode(), digest_size=10).hexdigest()


@dataclass(frozen=True, eq=False)
class Step:
    """What one gesture asked for. Unless that was `made`, the picture is the last good one before it."""

    request: ef.Recipe
    experiment: Experiment
    picture: Picture
    made: bool = True
    # Names a gesture that makes many changes, such as a drag. Together they are one step.
    gesture: object = None
    # The list of candidates that is open beside the design, if one is.
    listing: Listing | None = None

    @property
    def design(self) -> ef.Design:
        return self.picture.design

    @cached_property
    def key(self) -> str:
        return design_key(self.design)

    def repeats(self, other: "Step") -> bool:
        same = self.design.recipe == other.design.recipe and self.experiment == other.experiment
        return same and self.listing == other.listing and self.made and other.made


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

    def begin(self, request: ef.Recipe, experiment: Experiment, gesture: object, listing: Listing | None) -> None:
        """Record what is asked for. Before the first picture there is nothing to go back to."""
        if (present := self.present) is None:
            return
        step = Step(request, experiment, present.picture, False, gesture, listing)
        if (request, experiment, listing) == (present.request, present.experiment, present.listing):
            self.steps[self.position] = replace(step, made=present.made, gesture=present.gesture)
        elif gesture is not None and gesture == present.gesture and self.position == len(self.steps) - 1:
            self.steps[self.position] = step
        else:
            self.extend([step], 0)

    def finish(self, step: Step) -> None:
        """Put what was made in the place of what was asked for. It is no step if it has changed nothing."""
        if (present := self.present) is None:
            self.extend([step], 0)
        elif self.position and step.repeats(self.steps[self.position - 1]):
            self.position -= 1
            self.steps[self.position : self.position + 2] = [step]
        else:
            self.steps[self.position] = replace(step, gesture=present.gesture)

    def extend(self, steps: Sequence[Step], position: int, set_aside: Sequence[Step] = ()) -> None:
        """Replace what follows the present step with these steps, and go to the one at `position` among them."""
        joined = [*self.steps[: self.position + 1], *steps]
        left = [*self.set_aside, *set_aside, *joined[:-_STEPS], *self.steps[self.position + 1 :]]
        own = (step for step in left if step.made and not step.design.recipe.portable)
        self.set_aside = list({step.key: step for step in own}.values())
        del self.set_aside[:-_SET_ASIDE]
        self.steps = joined[-_STEPS:]
        self.position = len(self.steps) - len(steps) + position

    def find(self, key: str) -> Step | None:
        return next((step for step in self.newest_first if step.made and step.key == key), None)
