"""Files for the visitor to take away, and the settings of the run sheet in them."""

from collections.abc import Callable
from dataclasses import replace

import evenfill as ef
from evenfill.files.write.formats import copy_name
from evenfill.runs.opened import NO_TABLE
from evenfill_explorer.serving.jobs import Jobs, Task
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.drafts import Drafts
from evenfill_explorer.state.part import Part, watched
from evenfill_explorer.state.picture import Picture
from evenfill_explorer.state.recognising import MOST_PLANS, record_of

SHEET_FIELDS = ("order_seed", "units", "responses")
_Content = Callable[[Task], bytes]


def own_csv(design: ef.Design) -> str:
    """The kind of CSV that keeps the decimal mark of a table that came as text."""
    table = design.table or NO_TABLE
    return "csv-semicolon" if table.separator and table.decimal == "," else "csv"


class Downloads(Part):
    order_seed: int | None = watched(None)
    units: str = watched("real")
    responses: tuple[str, ...] = watched(("Response",))
    # A file for the browser to save: its name and contents.
    download: tuple[str, bytes] | None = watched(None)

    def __init__(self, jobs: Jobs, current: Current, drafts: Drafts) -> None:
        super().__init__()
        self._jobs, self._current, self._drafts = jobs, current, drafts

    def take(self, project: ef.Project) -> None:
        self.param.update({name: getattr(project, name) for name in SHEET_FIELDS})

    def project_of(self, picture: Picture) -> ef.Project:
        """With the sheet's settings, the pinned designs, and the experiment as typed if the design does not hold it."""
        experiment = self._current.experiment
        held = picture.experiment == experiment and experiment.confirmed and not picture.problem
        sheet = {name: getattr(self, name) for name in SHEET_FIELDS}
        draft = None if held or picture.experiment is None else experiment.to_dict()
        return replace(picture.project(), pinned=self._current.pins.pinned, draft=draft, **sheet)

    def export(self, file_format: str) -> None:
        """The run sheet in one of the `FORMATS`, or as its "own" kind of CSV.

        The project holds whatever was typed, so no error holds it back.
        """

        def file(picture: Picture) -> tuple[str, _Content]:
            project, written = (
                self.project_of(picture),
                own_csv(picture.design) if file_format == "own" else file_format,
            )
            if written.startswith("csv"):
                self._remember(picture)
            name = "evenfill-project.json" if written == "json" else copy_name(project, written.split("-")[0])
            return name, lambda task: ef.export_bytes(project, written, progress=task.progress)

        what = {"json": "the project file", "xlsx": "the workbook"}.get(file_format, "the CSV file")
        self.save(what, file, whole=file_format == "json")

    def export_points(self) -> None:
        """The runs on the screen as CSV, whatever the sheet's settings."""

        def file(picture: Picture) -> tuple[str, _Content]:
            project = picture.project()
            self._remember(picture)
            if picture.design.table:
                return copy_name(project, "csv"), lambda task: ef.export_bytes(project, own_csv(picture.design))
            return "evenfill-points.csv", lambda task: ef.csv_bytes(project.sheet(), numbered=False)

        self.save("the download", file)

    def _remember(self, picture: Picture) -> None:
        if self._current.experiment.confirmed and (record := record_of(picture)):
            self._drafts.plans = (*(other for other in self._drafts.plans if other != record), record)[-MOST_PLANS:]

    def save(self, what: str, file: Callable[[Picture], tuple[str, _Content]], *, whole: bool = False) -> None:
        """Hand over a file of the design, once that is made and the experiment has no error."""
        current = self._current

        def start() -> None:
            if picture := current.picture if whole else current.shown:
                self.deliver(*file(picture))

        current.waiting.for_design(what, start, str if whole else lambda: current.fault)

    def deliver(self, name: str, content: _Content) -> None:
        """Make a file off the event loop and hand it to the browser."""

        def hand_over(data: bytes) -> None:
            self.download = (name, data)
            self.download = None

        self._jobs.start(f"save {name}", content, hand_over)
