"""A student's page for the hidden process: plan a round, run it, see the results, and hand in."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.studies.homework import LONGEST_NAME, Assignment, Attempt, Settings
from evenfill_explorer.lessons.base import Page
from evenfill_explorer.lessons.homework_report import Reveal, fill_runs
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.findings import FindingsView
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import Fold, box, button, card, quietly, restyle, text_field
from evenfill_explorer.wording import counted

Step = Callable[[Attempt], Attempt]
_BEGUN = "Begun already? Go on in that tab. If you have closed it, press Restore above."


def _range_and_step(factor: ef.Factor) -> str:
    return f"{factor.low:g} to {factor.high:g} by {factor.step:g}"


class _SettingsForm:
    """A field for each factor of a process."""

    def __init__(self, prefix: str) -> None:
        self._prefix, self._factors, self._fields = prefix, tuple[ef.Factor, ...](), list[Any]()
        self.layout = box("grid settings")

    def offer(self, factors: tuple[ef.Factor, ...]) -> None:
        if factors != self._factors:
            self._factors, self._fields = (
                factors,
                [
                    text_field(f"{self._prefix}{f.heading}", str, placeholder=_range_and_step(f), max_length=20)
                    for f in factors
                ],
            )
            self.layout.objects = self._fields

    @property
    def typed(self) -> list[str]:
        return [field.value for field in self._fields]

    def show(self, settings: Sequence[float]) -> None:
        for field, value in zip(self._fields, settings):
            field.value = f"{value:g}"


class _Confirmed:
    """A button for a step that cannot be taken back. It first asks the `question`, if there is one to ask."""

    def __init__(self, label: str, action: Callable[[], object], question: Callable[[], str], kind: str = "") -> None:
        self._note, self._question, self._action = Note(), question, action
        self._button = box("row", button(label, self.ask, f"{kind} once"))
        yes = button(f"Yes, {label.lower()}", self._confirm, "primary once")
        self._asking = box("close asking", self._note, box("row", button("Not yet", self.cancel), yes), visible=False)
        self.layout = box("", self._button, self._asking)

    def ask(self) -> None:
        if question := self._question():
            self._note.say(question)
            self._button.visible, self._asking.visible = False, True

    def _confirm(self) -> None:
        self.cancel()
        self._action()

    def cancel(self) -> None:
        self._button.visible, self._asking.visible = True, False


class HomeworkPage(Page):
    title = "Homework: the hidden process"
    watches = ("homework", "texts", "request", *Page.watches)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._homework, self._story, self._state = visit.homework, Note(kind="prose"), Note(kind="question")
        self._problems = {place: Note(kind="problem") for place in ("start", "round", "by hand", "answer")}
        self._name = text_field("Your name", lambda _: self._begin(), max_length=LONGEST_NAME)
        self._earlier = Note(kind="hint")
        self._go_on = box("row", button("Go on with that", self._take_up_the_last))
        begin = box("row nowrap narrow", self._name, button("Begin", self._begin, "primary once"))
        self._naming, self._turning = box("close", begin, self._earlier, self._go_on), box("row", *self.turning())
        self._again = _Confirmed(
            "Start again", self._start_again, lambda: "Your name and all your runs will be lost.", "slim"
        )
        self._round, self._runs_card, self._conclusion = (
            self._make_round(),
            self._make_results(),
            self._make_conclusion(),
        )
        self._reveal, self._proposed, self._left = Reveal(visit), tuple[Settings, ...](), 0
        self._opening = box("card stack", self._story, self._naming, self._problems["start"], self._state)
        self.layout = box(
            "stack homework",
            Note(self.title, "title", css_classes=["page-title"]),
            self._opening,
            self._round,
            self.part(self._reveal),
            self._conclusion,
            self._runs_card,
            box("row later", self._again.layout, self._turning),
        )

    def _make_round(self) -> Any:
        self._count = text_field("Runs", str, max_length=6)
        self._near = button("Near the best", partial(self._propose, near_best=True), "once")
        ways = box("row", box("short", self._count), button("Spread evenly", self._propose, "once"), self._near)
        self._by_hand, self._waiting = _SettingsForm(""), Table(self._on_waiting)
        adding = partial(self._change, "by hand", lambda own: own.with_waiting([*own.waiting, self._by_hand.typed]))
        by_hand = Fold(
            "Place a run by hand",
            self._by_hand.layout,
            self._problems["by hand"],
            box("row", button("Add this run", adding, "once")),
        )
        self._run = button("Run", self._run_waiting, "primary once")
        clear = button("Clear", partial(self._change, "round", lambda own: own.with_waiting([])), "once")
        self._ready = box("close", box("row", self._run, clear), box("runs", self._waiting))
        tabs = box("row", button("Plan with the ordinary tabs", self._go_to_the_tabs, "fold"))
        return card("Plan a round", ways, self._problems["round"], by_hand.layout, tabs, self._ready, kind="close")

    def _make_results(self) -> Any:
        self._runs, self._findings = Table(), FindingsView(self.visit, only_highest=True)
        self._bring_back = box("row", button("Show my results as plots", self._homework.show_results))
        self._plots = box("", self._findings.layout)
        return box("stack", card("Your runs", box("runs", self._runs), self._bring_back, kind="close"), self._plots)

    def _make_conclusion(self) -> Any:
        self._answer, self._hand_in_waits = _SettingsForm("Best "), False
        best_run = button("Take the best run", partial(self._fill_answer, lambda attempt, _: attempt.best_run()))
        of_model = button("Take the model's best", partial(self._fill_answer, Attempt.best_of_model))
        self._hand_in = _Confirmed("Hand in", self._finish, self._before_handing_in, "primary")
        parts = box("row", best_run, of_model), self._answer.layout, self._problems["answer"], self._hand_in.layout
        return card("Name your best settings", *parts, kind="close")

    def _say(self, place: str = "", problem: object = "") -> None:
        for name, note in self._problems.items():
            note.say(str(problem) if name == place else "")

    def _try(self, place: str, action: Callable[[], object]) -> bool:
        self._say()
        try:
            action()
        except ef.DesignError as error:
            self._say(place, error)
            return False
        return True

    def _change(self, place: str, step: Step) -> None:
        self.forget("proposal")
        self._hand_in.cancel()
        self._try(place, partial(self._homework.change, step))

    def _begin(self) -> None:
        if not self._homework.attempt:
            self._try("start", lambda: self._homework.keep(Attempt.begin(self._homework.assignment, self._name.value)))

    def _take_up_the_last(self) -> None:
        if attempt := self._homework.last_begun:
            self._say()
            self._homework.keep(attempt)

    def _start_again(self) -> None:
        self.forget("proposal")
        self._homework.discard()

    def _go_to_the_tabs(self) -> None:
        self._try(
            "round",
            lambda: self._homework.go_to_the_tabs(ef.whole_number(self._count.value, "The number of runs", 2, 100)),
        )

    def _propose(self, *, near_best: bool = False) -> None:
        """The new runs replace the last proposal, and join any that were placed by hand."""
        if not (before := self._homework.attempt):
            return
        count = self._count.value.strip()
        start = replace(before, waiting=tuple(run for run in before.waiting if run not in self._proposed))

        def arrive(after: Attempt) -> None:
            if self._homework.attempt == before:
                self._proposed = after.waiting[len(start.waiting) :]
                self._homework.keep(after)

        def work(task: Task) -> Attempt:
            if start.rounds or start.waiting:
                return start.with_proposed(count, near_best=near_best, progress=task.progress)
            # A class's first rounds are all alike.
            key = ("first round", start.assignment, count)
            return start.with_waiting(
                task.shared(key, lambda report: start.with_proposed(count, progress=report).waiting)
            )

        self._say()
        self.compute("proposal", object(), work, arrive, failed=partial(self._say, "round"), on_stop=str)

    def _run_waiting(self) -> None:
        if not self.visit.jobs.running(self._own("proposal")):  # else the runs on the screen are about to be replaced
            self._change("round", Attempt.after_running)

    def _on_waiting(self, message: dict[str, Any]) -> None:
        row = message.get("row")
        self._change("round", lambda own: own.with_waiting([run for at, run in enumerate(own.waiting) if at != row]))

    def _fill_answer(self, find: Callable[[Attempt, ef.ProgressCallback], Sequence[float]]) -> None:
        def arrive(settings: Sequence[float]) -> None:
            self._answer.show(settings)
            if self._hand_in_waits:
                self._hand_in.ask()

        if attempt := self._homework.attempt:
            self._say()
            self._hand_in.cancel()
            self._hand_in_waits = False
            hooks = {"failed": partial(self._say, "answer"), "on_stop": str}
            self.compute("answer", object(), lambda task: find(attempt, task.progress), arrive, **hooks)

    def _before_handing_in(self) -> str:
        attempt, self._hand_in_waits = self._homework.attempt, self.visit.jobs.running(self._own("answer"))
        if self._hand_in_waits or not (attempt and self._try("answer", lambda: attempt.handed_in(self._answer.typed))):
            return ""
        unused = f" You would leave {counted(attempt.left, 'run')} unused." if attempt.left else ""
        return f"The truth will be revealed, and the homework is then over.{unused}"

    def _finish(self) -> None:
        self._change("answer", lambda own: own.handed_in(self._answer.typed))

    def show(self, showing: bool) -> None:
        super().show(showing)
        if not showing:
            self._findings.show(False)

    def refresh(self) -> None:
        super().refresh()
        try:
            assignment: Assignment | None = self._homework.assignment
        except ef.DesignError as error:
            assignment = None
            self._say("start", f"This link's homework cannot be used. {error} Ask for the link again.")
        attempt = self._homework.attempt
        at_work = attempt is not None and attempt.answer is None
        self._story.say(*_story(assignment, brief=bool(attempt and attempt.rounds)) if assignment else ())
        other = self._homework.last_begun
        self._earlier.say(f"{other.student} has begun another homework here: {other.assignment}." if other else _BEGUN)
        self._go_on.visible, self._turning.visible = other is not None, attempt is None
        self._naming.visible, self._again.layout.visible = bool(assignment and not attempt), attempt is not None
        self._state.say(_progress_line(attempt) if attempt and at_work else "")
        self._opening.visible = at_work or not attempt
        self._round.visible = bool(attempt and at_work and attempt.left)
        self._conclusion.visible = self._runs_card.visible = bool(attempt and at_work and attempt.rounds)
        plotted = self._runs_card.visible and self._homework.results_are_current
        self._plots.visible, self._bring_back.visible = plotted, not plotted
        self._findings.show(plotted)
        if attempt and at_work:
            self._show_attempt(attempt)

    def _show_attempt(self, attempt: Attempt) -> None:
        for form in (self._by_hand, self._answer):
            form.offer(attempt.process.factors)
        if attempt.left != self._left:
            self._left = attempt.left
            quietly(self._count, value=str(attempt.left if attempt.rounds else round(0.6 * attempt.left)))
        restyle(self._conclusion, "card stack close later" if attempt.left else "card stack close")
        self._near.visible, self._ready.visible = len(attempt.runs) > 1, bool(attempt.waiting)
        self._run.label = f"Run {counted(len(attempt.waiting), 'run')}"
        columns = [{"text": factor.heading, "style": "figure wraps"} for factor in attempt.process.factors]
        rows: list[list[Any]] = [
            [{"text": "Remove", "action": "remove"}, *map("{:g}".format, run)] for run in attempt.waiting
        ]
        self._waiting.fill("The runs that wait", ["", *columns], rows)
        fill_runs(self._runs, attempt, sortable=True)


def _progress_line(attempt: Attempt) -> str:
    best = f" The best so far is {attempt.results.max():g}\u00a0{attempt.process.unit}." if attempt.rounds else ""
    return f"{attempt.student}: {counted(attempt.left, 'run')} left.{best}"


def _story(assignment: Assignment, *, brief: bool) -> list[str]:
    """The `brief` one leaves room for the results on a phone."""
    process = assignment.process
    noise = f"A measurement is typically off by {assignment.noise_amount}."
    if brief:
        return [f"{process.story} {noise}"]
    ranges = "; ".join(f"{f.name} {f.low:g} to {f.high:g}\u00a0{f.unit}" for f in process.factors)
    return [
        f"{process.story} You set: {ranges}.",
        f"You have {assignment.budget} runs, in as many rounds as you like. {noise} "
        "At the end you name the best settings, and the truth is revealed.",
    ]
