"""The homework that the link names. The visitor's attempt at it, and a lecturer's marks, are kept among the drafts."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import evenfill as ef
from evenfill.planning import plan_recipe
from evenfill.studies.homework import MARKS_HEADER, Assignment, Attempt, MarksRow
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.drafts import HOMEWORK, MARKS, Drafts
from evenfill_explorer.state.settings import Settings
from evenfill_explorer.wording import counted

_parsed = lru_cache(maxsize=256)(Attempt.from_text)
_table_of = lru_cache(maxsize=256)(Attempt.design)


class Homework:
    def __init__(self, current: Current, settings: Settings, drafts: Drafts) -> None:
        self._current, self._settings, self._drafts = current, settings, drafts

    @property
    def assignment(self) -> Assignment:
        """If the link names none: one that was begun, or else the usual one. A link's faulty one is refused."""
        return Assignment.of(self._settings.homework or (last.assignment.text if (last := self.last_begun) else ""))

    @property
    def attempt(self) -> Attempt | None:
        with suppress(ef.DesignError, KeyError):
            return _parsed(self._drafts.texts[HOMEWORK + self.assignment.text])
        return None

    @property
    def last_begun(self) -> Attempt | None:
        """The attempt that was begun last, at this homework or another."""
        with suppress(ef.DesignError, IndexError):
            return _parsed([text for name, text in self._drafts.texts.items() if name.startswith(HOMEWORK)][-1])
        return None

    @property
    def headline(self) -> str:
        """The title under which the browser offers to restore this attempt. Empty if there is none."""
        if not (attempt := self.attempt):
            return ""
        state = "handed in" if attempt.answer else f"{counted(attempt.left, 'run')} left"
        return f"Homework of {attempt.student}: {attempt.process.title}, {state}."

    def keep(self, attempt: Attempt) -> None:
        self._settings.homework = attempt.assignment.text
        self._drafts.write(HOMEWORK + attempt.assignment.text, attempt.to_text())

    def change(self, step: Callable[[Attempt], Attempt]) -> None:
        if before := self.attempt:
            self.keep(after := step(before))
            if after.rounds != before.rounds:
                self.show_results()

    def discard(self) -> None:
        self._drafts.write(HOMEWORK + self.assignment.text, "")

    @property
    def marks(self) -> list[MarksRow]:
        """The rows of the lecturer's table. It is empty if what the browser has kept is damaged."""
        with suppress(KeyError, ValueError, TypeError, RecursionError):
            rows = [list(row) for row in json.loads(self._drafts.texts[MARKS])]
            if all(
                len(row) == len(MARKS_HEADER) and all(isinstance(c, str | float | int) for c in row) for row in rows
            ):
                return rows
        return []

    @marks.setter
    def marks(self, rows: list[MarksRow]) -> None:
        self._drafts.write(MARKS, json.dumps(rows) if rows else "")

    @property
    def _table(self) -> ef.Design | None:
        attempt = self.attempt
        return _table_of(replace(attempt, waiting=(), answer=None)) if attempt and attempt.rounds else None

    @property
    def results_are_current(self) -> bool:
        """Whether the current design holds the runs made so far, with their results."""
        own, shown = self._table, self._current.request.table
        return bool(own and own.table and shown and own.table.digest == shown.digest)

    def show_results(self) -> None:
        if (table := self._table) and not self.results_are_current:
            self._current.load(table.recipe, table, listing=None)

    def go_to_the_tabs(self, runs: int) -> None:
        """To a plan of so many runs for the process; or, once it has results, to those."""
        if self._table:
            self.show_results()
        else:
            space = ef.Space(self.assignment.process.factors)
            self._current.load(plan_recipe(space, runs, purpose="predict", effort="quick"), listing=None)
        self._settings.tab = "sheet" if self._table else "plan"

    def run_design(self, design: ef.Design) -> None:
        """Make those of its runs that have no result. Runs that wait on the homework's page go on waiting."""

        def step(attempt: Attempt) -> Attempt:
            after = attempt.with_waiting(attempt.runs_to_make(design)).after_running()
            return after.with_waiting(attempt.waiting[: after.left])

        self.change(step)
        self._settings.tab = "sheet"
