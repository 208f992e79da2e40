"""The hook that shows an object as HTML in a notebook. `scenes.notebook` registers the HTML for each class."""

from functools import singledispatch


@singledispatch
def as_html(shown: object) -> str:
    raise NotImplementedError


class ShownInNotebooks:
    def _repr_html_(self) -> str:
        return as_html(self)
