"""Where a design is seen from: the depth of a slice, or the turn of the globe."""

from evenfill.geometry.pictures.slicing import can_slice
from evenfill_explorer.plots.design import DesignPlots
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.layout import bound, box, button, slider


class ViewpointControls(View):
    """Its controls are made when a design first needs them, so that the first page has none to send."""

    watches = ("picture", "plot", "through")

    def __init__(self, visit: Visit, plots: DesignPlots) -> None:
        super().__init__(visit)
        self._plots, self._seen = plots, self.current.design
        self.layout = box("tight", visible=False)

    def _make(self) -> None:
        settings = self.settings
        self._middle = button("Back to the middle", self.setter(through="middle", depth=50))
        self._sliders = [
            bound(slider("Depth, per cent", 0, 100, 50, interval=90), settings, "depth"),
            bound(slider("Turn, degrees", 0, 360, 0, interval=60), settings, "turn"),
        ]
        self._cutting = box(
            "tight", self._sliders[0], box("row", button("Go to the largest gap", self._go_to_gap), self._middle)
        )
        self._turning = box("tight", self._sliders[1])
        self.layout.objects = [self._cutting, self._turning]

    def show(self, showing: bool) -> None:
        super().show(showing)
        for widget in self._sliders if self.layout.objects and not showing else ():
            widget.playing = False

    def refresh(self) -> None:
        design, plot = self.current.design, self.settings.plot
        cutting = design is not None and plot == "slice" and can_slice(design)
        turning = design is not None and plot == "projection" and (design.recipe.domain, design.k) == ("sphere", 3)
        self.layout.visible = cutting or turning
        if self.layout.visible and not self.layout.objects:
            self._make()
        if cutting and not self.current.building:
            # The depth was that of the last design's gap, and would cut this one anywhere.
            if self._seen not in (None, design) and self.settings.through == "gap":
                self._go_to_gap()
            self._seen = design
        if self.layout.objects:
            self._cutting.visible, self._turning.visible = cutting, turning
            self._middle.visible = self.settings.through == "gap"
            for widget, showing in zip(self._sliders, (cutting, turning)):
                widget.playing = widget.playing and showing

    def _go_to_gap(self) -> None:
        if (picture := self.current.picture) is None or not can_slice(picture.actual):
            return
        shown, self._sliders[0].playing = self.settings.shown_axes(picture.actual.k), False

        def work(task: Task) -> dict[str, int]:
            axes = (slicer := self._plots.slicer_of(picture.actual)).axes_for_gap(shown)
            return {"depth": round(100 * slicer.depth_of_gap(axes)), **{name: at + 1 for name, at in zip("xyz", axes)}}

        self.compute("gap", object(), work, lambda found: self.settings.param.update(found, through="gap", gap=True))
