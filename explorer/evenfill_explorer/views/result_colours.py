"""The choice of the result that runs are coloured by, and the key to those colours."""

from evenfill.models.results import filled_results
from evenfill.scenes.runs import colouring
from evenfill_explorer.plots.panes import key_entries
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.widgets.components import Key
from evenfill_explorer.widgets.layout import box, menu, quietly


class ResultColours(View):
    """Its `layout` is the menu, and `key` goes under the plots. Both stay empty until there are results."""

    watches = ("picture", "result", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._menu, self._key = menu("Colour runs by", {}, lambda at: setattr(self.settings, "result", at)), Key()
        self.layout, self.key = box("tight", visible=False), box("tight", visible=False)

    def refresh(self) -> None:
        design = self.current.design
        names = [column.name for column in filled_results(design)] if design else []
        colours = colouring(design, self.settings.result) if design else None
        self.layout.visible, self.key.visible = bool(names), colours is not None
        if names and not self.layout.objects:
            self.layout.objects, self.key.objects = [self._menu], [self._key]
        if names:
            options = {**{name: at for at, name in enumerate(names, 1)}, "No result": 0}
            quietly(self._menu, options=options, value=min(self.settings.result, len(names)))
            self._key.fill(key_entries(colours.key(self.theme)) if colours else [])
