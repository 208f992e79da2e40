"""The region that runs near the best will go into, for the visitor to change."""

from typing import Any

import evenfill as ef
from evenfill.spaces.factors import shown
from evenfill.support.arguments import split_list
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, button

_BY_MODEL = (
    "The plots shade this region. One run is the model's best guess, of about {}, and the others fill it evenly."
)
_BY_RUNS = "No model predicts well enough, so the region that the plots shade lies around the best runs themselves."


class ZoomEditor(View):
    watches = ("aim", "aim_problem", "texts")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._findings, self._spans = visit.findings, dict[str, list[str]]()
        self._about, self._problem = Note(kind="hint"), Note(kind="problem")
        self._table = Table(self._edit, css_classes=["spans"])
        self._reset = button("Back to the proposed region", lambda: visit.findings.set_within({}), "slim")
        self.layout = box("tight", self._about, self._table, self._problem, self._reset)

    def _edit(self, message: dict[str, Any]) -> None:
        row, column, text = message.get("row", -1), message.get("column"), str(message.get("edit"))[:2000].strip()
        if (aim := self._findings.aim) and row in range(len(self._spans)) and column in (1, 2):
            name, span = [*self._spans.items()][row]
            if next(factor for factor in aim.zoom.space.factors if factor.name == name).categories:
                span = split_list(text)
            else:
                span = [text, span[1]] if column == 1 else [span[0], text]
            self._spans[name] = span
            self._findings.set_within({**self._findings.within, name: span})

    def refresh(self) -> None:
        aim, typed = self._findings.aim, self._findings.within
        self._problem.say(self._findings.aim_problem)
        self._table.visible, self._reset.visible = aim is not None, bool(typed)
        self._about.say("" if aim is None else _BY_MODEL.format(aim.expected) if aim.expected else _BY_RUNS)
        if aim is None:
            return
        space, rows, self._spans = aim.zoom.space, list[list[Any]](), {}
        for factor, span in ((space.factors[column], aim.zoom.spans[column]) for column in space.varying):
            proposed = [factor.categories[int(at)] for at in span] if factor.categories else [*map(shown, span)]
            self._spans[factor.name] = own = [*map(str, typed.get(factor.name, proposed))]
            rows.append([{"text": factor.name, "style": "clipped", "help": factor.heading}, *_fields(factor, own)])
        self._table.fill("Region for the new runs", ["", "From", "To"], rows)


def _fields(factor: ef.Factor, span: list[str]) -> list[dict[str, Any]]:
    if factor.categories:
        names = ", ".join(name.replace("\\", "\\\\").replace(",", "\\,").replace(";", "\\;") for name in span)
        return [{"text": names, "edit": f"{factor.name} among", "span": 2}]
    return [{"text": text, "edit": f"{factor.name} {end}"} for text, end in zip(span, ("from", "to"))]
