"""Whatever is done to an opened table, in whatever order: its cells stay, and so does all that was said of it."""

import csv
import io
from dataclasses import replace

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import evenfill as ef
from tests.explorer.conftest import Loop
from tests.explorer.test_kept_work import restored, saved

TABLES = [
    b"Run,A,B,C,Metal,Yield\n1,50,31,19,Pd,6.5\n2,22,45,30,Pt,7.1\n3,35,20,39,Ni,\n4,41,52,11,Pd,5.9\n5,28,36,44,Pt,4.4\n",
    b"A,B,C,Metal,Gain\n20.5,30.5,49,Pd,3\n40,35.5,24.5,Pt,8\n33.5,50,16.5,Pt,1\n55,15,30,Pd,6\n25,42,33,Pd,2\n",
]
NUMERIC = st.sampled_from("ABC")
LIMITS = ("{A} + {B} <= 80", "{A} * {C} <= 1200", "{B} >= 25", "{A} >= 900", "Nothing <= 3")


class OpenedTable(RuleBasedStateMachine):
    """`said` is a model of the experiment, kept apart from the page's: a dict for each step of Undo."""

    def __init__(self):
        super().__init__()
        self.loop = Loop()
        self.visit = self.loop.visit()
        self.said = {}

    def teardown(self):
        for visit in self.loop.visits:
            visit.jobs.close()

    def settle(self):
        self.loop.settled(self.visit)
        self.said[self.visit.current.experiment] = self.model

    def index(self, column):
        return [row.column for row in self.visit.current.experiment.rows].index(column)

    def say(self, column, field, value):
        self.model = {**self.model, (column, field): value}
        self.visit.editor.edit(self.index(column), field, value)

    def go_on(self, wait):
        """Without waiting, the next step comes while this one's design is being made."""
        self.settle() if wait or len(self.visit.waiting) else self.said.update(
            {self.visit.current.experiment: self.model}
        )

    @initialize(data=st.sampled_from(TABLES))
    def start(self, data):
        self.open(data)

    @precondition(lambda self: len(self.visit.current.history.steps) % 7 == 6)
    @rule(data=st.sampled_from(TABLES))
    def open(self, data):
        self.visit.opening.open("trial.csv", data)
        self.model = {"data": data, "limits": ()}
        self.settle()
        self.visit.editor.confirm()
        self.settle()

    @rule(
        column=st.sampled_from(["C", "Metal"]), role=st.sampled_from(["factor", "result", "remark"]), wait=st.booleans()
    )
    def correct_a_role(self, column, role, wait):
        self.say(column, "role", role)
        self.go_on(wait)

    @rule(
        column=NUMERIC,
        edit=st.sampled_from([("low", "5"), ("low", "30"), ("high", "42"), ("high", "70"), ("high", "1x")]),
        wait=st.booleans(),
    )
    def edit_a_range(self, column, edit, wait):
        self.say(column, *edit)
        self.go_on(wait)

    @rule(values=st.sampled_from(["Pd, Pt", "Pt, Ni, Au"]), wait=st.booleans())
    def edit_the_categories(self, values, wait):
        self.say("Metal", "values", values)
        self.go_on(wait)

    @rule(column=NUMERIC, name=st.sampled_from(["Acid", "Base 2", "", "A"]), wait=st.booleans())
    def rename(self, column, name, wait):
        self.say(column, "name", name)
        self.go_on(wait)

    @rule(ticked=st.booleans())
    def edit_the_mixture(self, ticked):
        for column in "ABC":
            self.say(column, "ingredient", ticked)
            self.go_on(False)
        self.visit.editor.set_total("100")
        self.settle()

    def names(self):
        return {row.column: row.alias or row.name for row in self.visit.current.experiment.rows}

    @precondition(lambda self: len({*self.names().values()} - {""}) == len(self.names()))
    @rule(limits=st.lists(st.sampled_from(LIMITS), max_size=2, unique=True), wait=st.booleans())
    def edit_the_limits(self, limits, wait):
        self.model = {**self.model, "limits": tuple(limits)}
        self.visit.editor.set_limits("\n".join(limits).format(**self.names()))
        self.go_on(wait)

    @rule(extra=st.sampled_from(["1", "3"]), wait=st.booleans())
    def add_runs(self, extra, wait):
        self.visit.current.augment(extra)
        self.go_on(wait)

    @rule()
    def interrupt(self):
        """Press Stop, as if each job had been slow enough to offer it."""
        for task in self.visit.jobs._tasks.values():
            task.shown = ef.Progress(0.5, "Working")
        self.visit.jobs.stop()
        self.settle()

    @precondition(lambda self: self.visit.current.history.position > 2)
    @rule(move=st.sampled_from(["undo", "undo", "redo"]))
    def undo_or_redo(self, move):
        getattr(self.visit.current, move)()
        self.model = self.said[self.visit.current.experiment]
        self.settle()

    @rule()
    def reload(self):
        before, old = self.visit.current, [step.experiment for step in self.visit.current.history.steps]
        self.visit = restored(self.loop, saved(self.visit))
        for step, experiment in zip(self.visit.current.history.steps, old):
            self.said[step.experiment] = self.said.get(experiment)
        assert replace(self.visit.current.experiment, file=None) == replace(before.experiment, file=None)
        self.settle()

    @rule(file_format=st.sampled_from(["csv", "json"]))
    def export(self, file_format):
        files = self.loop.downloads(self.visit)
        self.visit.downloads.export(file_format)
        self.settle()
        assert len(files) == (file_format == "json" or not self.visit.current.fault)
        self.visit.waiting.cancel()
        if file_format == "json":
            again = self.loop.open(files[0][1], confirm=False).current
            assert (bool(again.fault), again.experiment.roles) == (
                bool(self.visit.current.fault),
                self.visit.current.experiment.roles,
            )
            assert again.design.rows.tolist() == self.visit.current.design.rows.tolist()
        elif files:
            self.check_the_sheet(files[0][1])

    @invariant()
    def nothing_stated_is_lost(self):
        experiment = self.visit.current.experiment
        for column, field in (key for key in self.model if isinstance(key, tuple)):
            assert getattr(experiment.rows[self.index(column)], field) == self.model[column, field]
        assert experiment.limits == "\n".join(self.model["limits"]).format(**self.names())

    @invariant()
    def the_sheet_is_what_the_page_shows(self):
        if not (self.visit.current.building or self.visit.current.fault):
            self.check_the_sheet(ef.export_bytes(self.visit.project(), "csv"))

    def check_the_sheet(self, data):
        old, sheet = (list(csv.reader(io.StringIO(text.decode()))) for text in (self.model["data"], data))
        sheet = [row[sheet[0][0] == "Run" != old[0][0] :] for row in sheet]  # factors alone are given run numbers
        assert [row[: len(old[0])] for row in sheet[1 : len(old)]] == old[1:]
        rows = self.visit.current.experiment.rows
        for cells in sheet[len(old) :]:
            run = {}
            for row, cell in zip(rows, cells):
                if row.role != "factor":
                    assert row.role == "run" or cell == ""
                elif row.lists_values:
                    assert cell in row.values.split(", ")
                else:
                    run[row.column] = float(cell)
                    assert float(row.low) <= float(cell) <= float(row.high)
            for limit in self.model["limits"]:
                assert eval(limit.format(A="A", B="B", C="C"), run.copy())
            if parts := [run[row.column] for row in rows if row.is_ingredient]:
                assert sum(parts) == pytest.approx(self.visit.current.experiment.total_or(sum(parts)))


OpenedTable.TestCase.settings = settings(max_examples=25, stateful_step_count=25)
TestAnyOrder = pytest.mark.slow(OpenedTable.TestCase)
