"""What a visitor does is answered in the order in which it was done."""

import asyncio
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.events import ButtonClick
from panel.io.state import set_curdoc
from panel.models.esm import DataEvent

from evenfill_explorer.widgets import components, layout


@pytest.mark.parametrize("typing_first", [True, False])
def test_no_event_overtakes_one_that_waits_for_a_changed_value(monkeypatch, typing_first):
    done, ticks, document = [], [], Document()
    field, button = layout.text_field("Runs N", done.append), layout.button("Pin", lambda: done.append("Pin"))
    models = field.get_root(document), button.get_root(document)
    events = [DataEvent(models[0], data={"text": "47"}), ButtonClick(models[1])][:: 1 if typing_first else -1]
    for module in (components, layout):
        monkeypatch.setattr(module, "soon", lambda action: action())
    monkeypatch.setattr(Document, "session_context", SimpleNamespace(session=None, request=None, destroyed=False))
    monkeypatch.setattr(Document, "add_next_tick_callback", lambda _, callback: ticks.append(callback))

    with set_curdoc(document):
        pn.state._change_callbacks[document] = {}  # as for 50 ms after any value has changed
        events[0].model._trigger_event(events[0])
        del pn.state._change_callbacks[document]
        events[1].model._trigger_event(events[1])
    for tick in ticks:  # a tick may add another
        if asyncio.iscoroutine(outcome := tick()):
            asyncio.run(outcome)
    assert done == (["47", "Pin"] if typing_first else ["Pin", "47"])
