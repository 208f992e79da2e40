"""The server's end of keeping a visitor's work in their browser, and of the browser's watch on the connection."""

from typing import Any
from urllib.parse import parse_qsl

import evenfill as ef
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.downloads import SHEET_FIELDS
from evenfill_explorer.state.navigation import resume, take_way_in
from evenfill_explorer.state.recognising import MOST_PLANS
from evenfill_explorer.state.restoring import LARGEST_WORK, Work, read_work, take_up
from evenfill_explorer.state.saving import Saver, own_work
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Lifeline
from evenfill_explorer.widgets.pieces import Pieces
from evenfill_explorer.wording import sentence

_DRAFTS = ("texts", "hand_points", "unopened")


class Keeper(View):
    # What no link would bring back goes to the browser before it shows, so a reload cannot come between.
    watches = ("pinned", *SHEET_FIELDS, *_DRAFTS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.layout = Lifeline(self._on_browser)
        self._saver, self._arriving = Saver(visit), Pieces(LARGEST_WORK)
        # Nothing is saved until the browser has handed in what it kept, or said that it has nothing.
        self._saving = False
        self._index = ""
        self._to_tell: dict[str, Any] = {}
        self._sent_beyond_link: object = None
        for name in ("request", "picture", "problem", "experiment", "listing"):
            visit.watch(name, self._on_step)
        # Only a download adds to them. Echoing the browser's own list would set its tabs answering each other.
        visit.watch("download", lambda event: self._tell(plans=visit.drafts.plans) if event.new else None)

    @property
    def _beyond_link(self) -> object:
        """What the present step holds that its link does not."""
        step = self.current.history.present
        return step and (step.experiment, step.listing, None if step.design.recipe.portable else step.key)

    def _on_step(self, event: object) -> None:
        if self._beyond_link == self._sent_beyond_link:
            self.invalidate_after_picture()
        else:
            self.invalidate()

    def report_failure(self) -> None:
        self.layout.tell(failed=True)
        self._send_again()

    def _send_again(self) -> None:
        """Send the whole work, since parts may have been lost with a failed update."""
        self._saver.start_over()
        self._index = ""
        self.refresh()

    def refresh(self) -> None:
        """Send the work if it has changed, together with any answer, which thus confirms what was typed before."""
        message, self._to_tell, self._sent_beyond_link = self._to_tell, {}, self._beyond_link
        if self._saving and (snapshot := self._saver.snapshot()).index != self._index:
            self._index, present = snapshot.index, self.current.history.present
            message["work"] = {
                "index": snapshot.index,
                "parts": snapshot.parts,
                "fresh": [[number, text] for number, text in snapshot.new_parts.items()],
                "design": self.visit.homework.headline or (sentence(present.design) if present else ""),
                "own": own_work(self.visit),
            }
        if message:
            self.layout.tell(**message)

    def _tell(self, **message: Any) -> None:
        self._to_tell |= message
        self.invalidate_after_picture()

    def _on_browser(self, message: dict[str, Any]) -> None:
        match message.get("action"):
            case "ping":
                self._tell(answer=message.get("count"))
                if message.get("heartbeat"):  # a job that never reports, as while compiling, must not silence the page
                    self.visit.jobs.stop_waiting()
            case "plans" if isinstance(plans := message.get("plans"), list):
                own, others = self.visit.drafts.plans, (plan for plan in plans[-MOST_PLANS:] if isinstance(plan, str))
                self.visit.drafts.plans = (*(plan for plan in others if plan not in own), *own)[-MOST_PLANS:]
            case "way_in":
                take_way_in(self.visit, message.get("way"))
            case "resend":
                self._send_again()
            case "begin":
                self._end_restoring()
            case "resume" | "adopt":
                if (text := self._arriving.add(message, str(message["text"]).encode(errors="replace"))) is not None:
                    self._restore(text, message)

    def _restore(self, text: bytes, message: dict[str, Any]) -> None:
        def work(task: Task) -> Work:
            if len(text) > LARGEST_WORK:
                raise ef.DesignError(f"It is larger than {LARGEST_WORK // 2**20} MB.")
            return read_work(text)

        def arrive(kept: Work) -> None:
            if message["action"] == "adopt":
                replaced = self.current.factors not in ((), kept.project.factors or kept.project.design.factors)
                take_up(self.visit, kept, keep_history=True)
                if replaced:
                    self.visit.notices.notice = "The restored work has other factors. Undo leads back to this tab's."
            else:
                query = dict(parse_qsl(str(message["query"])))
                resume(self.visit, kept, query, str(message["design"]), work_is_newer=bool(message.get("newer")))
            self._end_restoring()

        self.visit.jobs.start("restore", work, arrive, failed=lambda error: self._end_restoring(str(error)))

    def _end_restoring(self, problem: str = "") -> None:
        def tell() -> None:
            self._saving, self._index = True, ""
            self._tell(restored={"problem": problem})

        # After the views have caught up, so that the page and its address are right when the browser uncovers it.
        self.visit.jobs.after_picture(tell)
