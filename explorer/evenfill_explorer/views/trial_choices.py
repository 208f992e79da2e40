"""The two questions that trials need: what the design is for, and which function stands in for the experiment."""

from collections.abc import Callable
from typing import Any

import evenfill as ef
from evenfill.surrogates.arrangements import TrialRegion
from evenfill.surrogates.responses import Response, responses_of
from evenfill_explorer.state import Picture, Visit
from evenfill_explorer.state.settings import LONGEST_FORMULA
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, grouped_menu, quietly, segments, text_field

_OWN = "own formula"
_STANDARD = "the standard set of test functions"


class PurposeControl:
    def __init__(self, choose: Callable[[str], object]) -> None:
        self._buttons = segments({purpose.label: name for name, purpose in ef.PURPOSES.items()}, choose)
        self._about = Note(kind="hint")
        self.layout = box("tight", Note("What is it for?", "label", css_classes=["term"]), self._buttons, self._about)

    def show(self, purpose: str | None) -> None:
        quietly(self._buttons, value=purpose)
        self._about.say(ef.PURPOSES[purpose].summary if purpose else "Choose one, and the criterion follows from it.")


class FunctionControl(View):
    """A function that cannot be used is refused beside its control, and the standard set stands in."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._menu = grouped_menu("Try the designs on", {"Standard": {"The standard set": ""}}, self._choose)
        self._formula = text_field("Your formula", self._type, max_length=LONGEST_FORMULA, visible=False)
        self._about, self._problem = Note(kind="hint"), Note(kind="problem")
        self.layout = box("tight", self._menu, self._formula, self._about, self._problem)
        self._asked: object = None
        self._refusal: tuple[object, str] = (None, "")
        self._typing, self._last_formula = False, ""
        # What the functions in use are called in a sentence.
        self.words = _STANDARD

    def _choose(self, name: str) -> None:
        self._typing = name == _OWN
        self.settings.function = self._last_formula if self._typing else name
        self.settings.param.trigger("function")

    def _type(self, text: str) -> None:
        self._typing, self.settings.function = True, text.strip()

    def refuse(self, error: ef.DesignError) -> bool:
        """Take up an error from running the function, and say whether it is the function's fault."""
        own = error.field in ("function", "factors", "total") and self.words != _STANDARD
        self._refusal = (self._asked, str(error)) if own else self._refusal
        return own

    def responses(self, picture: Picture) -> list[Response]:
        """The functions to try on this design's region. The controls follow."""
        where, text = TrialRegion.of(picture.design, picture.factors, picture.total), self.settings.function
        self._asked = (where, text)
        problem, found = self._refusal[1] if self._refusal[0] == self._asked else "", None
        try:
            found = None if problem else responses_of(text or None, where)
        except ef.DesignError as error:
            problem = str(error)
        named = ef.TEST_FUNCTIONS.get(text)
        if named and (named.k or 0) > len(where.columns):
            problem = f"“{named.label}” needs {named.k} factors that vary, and this design has {len(where.columns)}."
        self._problem.say(problem and f"{problem} The standard set is used meanwhile.")
        self.words = _STANDARD if not (found and text) else f"the function “{named.label if named else text}”"
        self._show(where, text)
        return found or responses_of(None, where)

    def _show(self, where: TrialRegion, text: str) -> None:
        named, names = ef.TEST_FUNCTIONS.get(text), [factor.name for factor in where.varying if not factor.categories]
        own = not named and bool(text or self._typing)
        self._last_formula = text if own else self._last_formula
        fitting = [one for one in ef.TEST_FUNCTIONS.values() if (one.k or 0) <= len(where.columns) or one is named]
        groups: dict[str, Any] = {
            "To begin with": {"The standard set": "", "My own formula…": _OWN},
            "For any number of factors": {one.label: one.name for one in fitting if not one.k},
            "Classic": {f"{one.label} ({one.k} factors)": one.name for one in fitting if one.k},
        }
        quietly(self._menu, groups={title: one for title, one in groups.items() if one}, value=_OWN if own else text)
        quietly(self._formula, value=text if own else "", visible=own)
        example = f", such as {names[0]} * sqrt(abs({names[-1]}))" if names else ""
        usual = "Functions of different shapes, in which a few factors matter most."
        self._about.say(f"Use the factors' names{example}." if own else named.summary if named else usual)
