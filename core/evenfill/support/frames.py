"""Results as pandas tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def frame_of(name: str, index: Iterable[object], columns: Mapping[str, Sequence[object]]) -> "pd.DataFrame":
    """A DataFrame whose index has that name."""
    import pandas as pd  # slow to import

    return pd.DataFrame(columns, index=pd.Index(list(index), name=name))
