"""Homework on a hidden process: what a lecturer sets, what a student makes of it, and its marking."""

from __future__ import annotations

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from evenfill.building import augment
from evenfill.design import Design
from evenfill.files.reading import parse_design
from evenfill.files.write.formats import csv_text
from evenfill.models.aiming import model_if_any, optimum_of
from evenfill.models.real_units import settings_of
from evenfill.models.results import Goal, results_of
from evenfill.planning import plan
from evenfill.studies.processes import PROCESSES, Process, Variant
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed, look_up, quoted, whole_number
from evenfill.support.numerals import read_either, written
from evenfill.support.progress import ProgressCallback

BUDGETS, NOISES, LONGEST_NAME, LONGEST_CODE = (10, 100), (0, 25), 60, 20
LARGEST_REPORT = 2**21
MARKS_HEADER = ("Student", "Score", "Runs", "Homework", "File", "Remark")
FORMAT, FORMAT_VERSION = "evenfill-homework", 1
_IN_A_REPORT = re.compile(rf'<script[^>]* id="{FORMAT}"[^>]*>(.*?)</script>', re.DOTALL)

Settings = tuple[float, ...]
MarksRow = list[str | float]


def _folded(name: str) -> str:
    """A name in a form that ignores its capitals, and how a keyboard composed its accents."""
    return unicodedata.normalize("NFKC", name).casefold()


@dataclass(frozen=True)
class Assignment:
    """`noise` is in per cent of the process's gain. Another `code` gives every student another variant."""

    process_name: str = "reaction"
    budget: int = 30
    noise: int = 3
    code: str = ""

    @classmethod
    def of(cls, text: str) -> Assignment:
        """From its `text`. Entries that are left off the end take their defaults."""
        return cls.checked(*text.split(",", 3))

    @classmethod
    def checked(cls, name: str, budget: str = "", noise: str = "", code: str = "") -> Assignment:
        name, budget, noise = name.strip(), budget.strip(), noise.removesuffix("%").strip()
        typed, code = code, "-".join(code.split())
        process = look_up(PROCESSES, name or cls.process_name, "process")
        if not re.fullmatch(rf"[A-Za-z0-9-]{{0,{LONGEST_CODE}}}", code):
            allowed = f"up to {LONGEST_CODE} letters from A to Z, digits, spaces and hyphens"
            raise DesignError(f"The class code takes {allowed}, not {quoted(typed)}.", "code")
        return cls(
            next(key for key, one in PROCESSES.items() if one is process),
            whole_number(budget or process.budget, "The budget", *BUDGETS),
            whole_number(noise or cls.noise, "The noise", *NOISES),
            code.lower(),
        )

    @property
    def text(self) -> str:
        return f"{self.process_name},{self.budget},{self.noise},{self.code}".removesuffix(",")

    @property
    def process(self) -> Process:
        return PROCESSES[self.process_name]

    @property
    def noise_amount(self) -> str:
        """The standard deviation of a measurement, with its unit."""
        return f"{written(self.noise * self.process.gain / 100, 3)} {self.process.unit}"

    def __str__(self) -> str:
        code = f", class {self.code}" if self.code else ""
        return f"{self.process.title}, {self.budget} runs, {self.noise}% noise{code}"


@dataclass(frozen=True)
class Attempt:
    """A student's work: the `rounds` that were run, the runs `waiting` for the next, and at the end the `answer`."""

    assignment: Assignment
    student: str
    rounds: tuple[tuple[Settings, ...], ...] = ()
    waiting: tuple[Settings, ...] = ()
    answer: Settings | None = None

    @classmethod
    def begin(cls, assignment: Assignment, student: str) -> Attempt:
        name = " ".join("".join(letter if letter.isprintable() else " " for letter in student).split())
        if not 0 < len(name) <= LONGEST_NAME:
            raise DesignError(f"Type your name, in up to {LONGEST_NAME} letters. It decides your process.", "student")
        return cls(assignment, name)

    @property
    def process(self) -> Process:
        return self.assignment.process

    @cached_property
    def variant(self) -> Variant:
        name, given = _folded(self.student), self.assignment
        return Variant(self.process, f"{given.process_name}\n{given.code}\n{name}", given.noise / 100)

    @cached_property
    def runs(self) -> Floats:
        return np.array([run for runs in self.rounds for run in runs]).reshape(-1, len(self.process.factors))

    @cached_property
    def results(self) -> Floats:
        return self.variant.measured(self.runs)

    @property
    def left(self) -> int:
        return self.assignment.budget - len(self.runs)

    @property
    def score(self) -> float:
        assert self.answer is not None
        return float(self.variant.score(np.array([self.answer]))[0])

    def _settings(self, values: Sequence[Any] | Floats) -> Settings:
        """From numbers or typed texts, rounded to the factors' steps."""
        process, numbers = self.process, []
        for factor, value in zip(process.factors, values, strict=True):
            number = read_either(value.strip()) if isinstance(value, str) else float(value)
            if number is None or not factor.low <= number <= factor.high:
                allowed = f"a number from {written(factor.low)} to {written(factor.high)} {factor.unit}"
                typed = f", not {quoted(value)}" if str(value).strip() else ""
                raise DesignError(f"{factor.name} must be {allowed}{typed}.", "settings")
            numbers.append(number)
        return tuple(process.settings_at(process.positions_of(np.array(numbers))).tolist())

    def _check_open(self, more: int = 0) -> None:
        if self.answer is not None:
            raise DesignError("This homework has been handed in, so it takes no more runs or answers.")
        if more > self.left:
            way_out = "Take fewer" if self.left else "Name your best settings, and hand them in"
            raise DesignError(f"That would be {more:,} runs, and the budget has {self.left} left. {way_out}.", "n")

    def with_waiting(self, runs: Sequence[Sequence[Any]] | Floats) -> Attempt:
        self._check_open(len(runs))
        return replace(self, waiting=tuple(map(self._settings, runs)))

    def after_running(self) -> Attempt:
        """With the waiting runs as a new round."""
        return replace(self, rounds=(*self.rounds, self.waiting), waiting=()) if self.waiting else self

    def handed_in(self, answer: Sequence[Any] | Floats) -> Attempt:
        self._check_open()
        return replace(self, waiting=(), answer=self._settings(answer))

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """The header and the rows of the runs that were made."""
        header = ["Run", *(factor.heading for factor in self.process.factors), self.process.result]
        return header, [[at, *row] for at, row in enumerate(np.column_stack([self.runs, self.results]).tolist(), 1)]

    def design(self, *, with_waiting: bool = False) -> Design:
        """The runs with their results, as an opened table. There must be at least one."""
        header, rows = self.table()
        rows += [[at, *run, ""] for at, run in enumerate(self.waiting * with_waiting, len(rows) + 1)]
        roles = {self.process.result: "result"}
        return parse_design(csv_text(header, rows).encode(), bounds=self.process.factors, roles=roles).design

    def runs_to_make(self, design: Design) -> Floats:
        """The settings of a design's runs that have no result, unless they are a round that was run already.

        Its factors are matched by name. A design in the cube that names none is laid over the ranges.
        """
        process, names = self.process, [factor.name for factor in design.factors]
        wanted = [factor.name for factor in process.factors]
        if sorted(names) == sorted(wanted) and not any(factor.categories for factor in design.factors):
            settings = settings_of(design)[:, [names.index(name) for name in wanted]]
        elif not names and design.k == len(wanted) and design.recipe.domain == "cube":
            settings = process.settings_at(design.points)
        else:
            needed = f"the factors {listed(wanted, 'and')}, or {len(wanted)} without names in the cube"
            raise DesignError(f"This design cannot be run on the process, which takes {needed}.")
        runs = tuple(map(self._settings, settings[~design.done]))
        return np.array(() if runs in self.rounds else runs).reshape(-1, len(wanted))

    def with_proposed(
        self, count: object, *, near_best: bool = False, progress: ProgressCallback | None = None
    ) -> Attempt:
        """With so many more runs waiting: spread for a model, or near the best results."""
        self._check_open(len(self.waiting) + 1)
        old = len(self.runs) + len(self.waiting)
        number = whole_number(count, "The number of new runs", 1, self.assignment.budget - old)
        if near_best and len(self.runs) < 2:
            raise DesignError("There are no results to compare yet. Spread the first runs evenly.", "into")
        if old:
            way: dict[str, Any] = {"into": "best"} if near_best else {"purpose": "predict"}
            design = augment(self.design(with_waiting=True), number, progress=progress, **way)
        else:
            design = plan(self.process.factors, max(number, 2), purpose="predict", effort="quick", progress=progress)
        return self.with_waiting([*self.waiting, *settings_of(design)[old : old + number]])

    def best_run(self) -> Settings:
        if not self.rounds:
            raise DesignError("No run has been made yet.")
        return self._settings(self.runs[self.results.argmax()])

    def best_of_model(self, progress: ProgressCallback | None = None) -> Settings:
        results = results_of(self.design()) if self.rounds else None
        if not (results and (model := model_if_any(results, progress)) and model.predicts):
            raise DesignError("No model predicts these results well enough yet. Make more runs, or take the best run.")
        return self._settings(optimum_of(model, Goal("max"), results.space))

    def to_text(self) -> str:
        """JSON that is safe inside a web page. The results and the score are there for the marking to check."""
        content = {"format": FORMAT, "version": FORMAT_VERSION, "assignment": self.assignment.text}
        content |= {name: getattr(self, name) for name in ("student", "rounds", "waiting", "answer")}
        content |= {"results": self.results.tolist(), "score": None if self.answer is None else self.score}
        return json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")

    @classmethod
    def from_text(cls, text: str) -> Attempt:
        """Takes every step again, so that no rule of the homework can have been broken."""
        try:
            content = json.loads(text)
            if content["format"] != FORMAT or content["version"] != FORMAT_VERSION:
                raise DesignError("It was saved by a later Evenfill. Upgrade Evenfill to open it.")
            attempt = cls.begin(Assignment.of(content["assignment"]), content["student"])
            for runs in content["rounds"]:
                attempt = attempt.with_waiting(runs).after_running()
            attempt = attempt.with_waiting(content["waiting"])
            return attempt if content["answer"] is None else attempt.handed_in(content["answer"])
        except DesignError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
            raise DesignError("Its record of the runs is damaged. Save the report again.") from None


@dataclass(frozen=True)
class Marked:
    """A report with its score recomputed, and how it `differs` from what its process gives."""

    attempt: Attempt
    differs: str


def mark(report: bytes) -> Marked:
    """Recompute the score of a student's saved report."""
    if not (found := _IN_A_REPORT.search(report.decode("utf-8", errors="replace"))):
        raise DesignError("This is not a homework report. Ask for the .html file that “Save my report” gives.")
    attempt, stated = Attempt.from_text(found[1]), json.loads(found[1])
    if attempt.answer is None:
        raise DesignError("It names no best settings. Ask the student to hand in, and to save the report again.")

    def agrees(name: str, true: Any, within: float) -> bool:
        try:
            return np.shape(stated[name]) == np.shape(true) and np.allclose(stated[name], true, rtol=0, atol=within)
        except (LookupError, TypeError, ValueError, OverflowError):
            return False

    # Another computer's last bit can tip a result's rounding.
    if not agrees("results", attempt.results, 1.5 * 10.0**-attempt.process.decimals):
        return Marked(attempt, "Its results are not those of this name's process.")
    return Marked(attempt, "" if agrees("score", attempt.score, 1e-6) else "It states another score.")


def marks_row(file_name: str, report: bytes) -> MarksRow:
    """Under `MARKS_HEADER`. A file that cannot be marked has only its name and the reason."""
    try:
        marked = mark(report)
    except DesignError as error:
        return ["", "", "", "", file_name, str(error)]
    own = marked.attempt
    return [own.student, round(own.score, 1), len(own.runs), str(own.assignment), file_name, marked.differs]


def noting_duplicates(rows: Sequence[MarksRow]) -> list[MarksRow]:
    """The rows of marks, with a remark wherever one name has several reports for one homework."""
    keys = [(_folded(str(row[0])), row[3]) for row in rows]
    counts = Counter(keys)
    return [
        [*row[:-1], f"{row[-1]} This name has {counts[key]} reports.".lstrip()] if row[0] and counts[key] > 1 else row
        for row, key in zip(rows, keys)
    ]
