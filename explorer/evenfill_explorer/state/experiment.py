"""The experiment's factors, and the settings of its run sheet."""

import evenfill as ef
from evenfill_explorer.state.part import Part, watched

SHEET_FIELDS = ("factors", "total", "order_seed", "units", "responses")


class Experiment(Part):
    factors: tuple[ef.Factor, ...] = watched(())
    total: float = watched(1.0)
    order_seed: int | None = watched(None)
    units: str = watched("real")
    responses: tuple[str, ...] = watched(("Response",))
    # Names the opened design that the factors came with, however they were edited since; empty if they were typed.
    source = ""

    def take(self, project: ef.Project) -> None:
        self.param.update({name: getattr(project, name) for name in SHEET_FIELDS})
