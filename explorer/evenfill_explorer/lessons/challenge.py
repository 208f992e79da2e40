"""A lesson's question. It asks for a prediction before it shows the answer."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from evenfill.scenes.markup import tag, text
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, button


class Challenge(NamedTuple):
    """`right` is one of the `choices`. `knobs` are the controls' values that show it, as a link has them."""

    question: str
    choices: tuple[str, ...]
    right: str
    answer: str
    knobs: str = ""

    def markup(self, figure: str | None) -> str:
        """For a saved page: with the answer and its `figure`, which a prediction uncovers, or with neither."""
        radio = '<input type="radio" name="prediction">'
        choices = tag("div", *(tag("label", radio, text(one), class_="tick") for one in self.choices), class_="choices")
        words = tag("p", tag("strong", text(f"{self.right}. ")), text(self.answer))
        answer = "" if figure is None else tag("details", tag("summary", "Show the answer"), words, figure)
        question = tag("p", text(f"Predict: {self.question}"), class_="note-question")
        return tag("section", question, choices, answer, class_="box card stack prediction")


class ChallengeBox:
    """`on_toggle` is called when the answer has been shown or hidden."""

    def __init__(self, challenge: Challenge, on_toggle: Callable[[], object]) -> None:
        self._challenge, self._on_toggle, self._prediction = challenge, on_toggle, ""
        self.is_answered = self._by_show_of_hands = False
        self._buttons = {choice: button(choice, partial(self._predict, choice), "slim") for choice in challenge.choices}
        self._choices, self._answer = box("row", *self._buttons.values()), Note(css_classes=["answer"])
        self._reveal = button("Show the answer", lambda: self.set_answered(not self.is_answered), "fold")
        question = Note(f"Predict: {challenge.question}", "question")
        self.layout = box("close challenge controls", question, self._choices, self._answer, box("row", self._reveal))
        self._update()

    def _predict(self, choice: str) -> None:
        self._prediction = choice
        self._update()

    def set_on_slide(self, on_slide: bool) -> None:
        """There the class predicts aloud, so no choice need be pressed."""
        self._by_show_of_hands = on_slide
        self._update()

    def set_answered(self, answered: bool) -> None:
        if answered != self.is_answered:
            self.is_answered = answered
            self._update()
            self._on_toggle()

    def _update(self) -> None:
        right, said = self._challenge.right, self._prediction
        for choice, widget in self._buttons.items():
            widget.css_classes = ["slim", "primary"] if choice == said else ["slim"]
        self._choices.visible = not self.is_answered
        verdict = (
            f"{right}." if not said else f"✓ {right}, as you said." if said == right else f"{right}. You said: {said}."
        )
        self._answer.say(*((verdict, self._challenge.answer) if self.is_answered else ()))
        self._reveal.label = "Hide the answer" if self.is_answered else "Show the answer"
        self._reveal.disabled = not (said or self.is_answered or self._by_show_of_hands)
