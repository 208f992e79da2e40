"""The base class of a visit's parts, and their watchable attributes."""

from typing import Any

import param


class Part(param.Parameterized):
    def __init__(self) -> None:
        super().__init__()  # type: ignore[no-untyped-call]


def watched(default: object) -> Any:
    """A value that views can watch. Replace it whole: a change inside it goes unseen."""
    return param.Parameter(default)
