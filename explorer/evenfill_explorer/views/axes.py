"""Menus that choose which factors are drawn."""

from functools import partial

import evenfill as ef
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.layout import box, menu, quietly

_LABELS = {"x": "Across", "y": "Up", "z": "Deep"}


def with_axis(pair: tuple[int, int], at: int, column: int) -> tuple[int, int]:
    """The pair with this column on one axis. If the other has it, the two are swapped."""
    other = pair[at] if pair[1 - at] == column else pair[1 - at]
    return (other, column) if at else (column, other)


class AxisMenus(View):
    watches = ("picture", "plot", *_LABELS)

    def __init__(self, visit: Visit, *, with_depth: bool = False) -> None:
        super().__init__(visit)
        self._with_depth = with_depth
        self._menus = {axis: menu(label, {}, partial(self._choose, axis)) for axis, label in _LABELS.items()}
        self.layout = box("row nowrap thirds", *self._menus.values(), visible=False)

    def _choose(self, axis: str, factor: int) -> None:
        """Choosing a factor that another axis has swaps the two."""
        shown = dict(zip(_LABELS, self.settings.shown_axes(len(self._menus[axis].options))))
        swapped = {other: shown[axis] if at == factor else at for other, at in shown.items()}
        self.settings.param.update({other: at + 1 for other, at in {**swapped, axis: factor}.items()})

    def refresh(self) -> None:
        design = self.current.design
        self.layout.visible = bool(design and design.k > 2)
        if design and design.k > 2:
            own = design.region.factors or self.current.factors
            factors = ef.fitted_factors(own, design.k, design.unit_region)
            options = {factor.name: column for column, factor in enumerate(factors)}
            for widget, column in zip(self._menus.values(), self.settings.shown_axes(design.k)):
                quietly(widget, options=options, value=column)
            self._menus["z"].visible = self._with_depth and self.settings.plot in ("3d", "slice")
