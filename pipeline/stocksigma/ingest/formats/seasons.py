"""Tables with several seasons in a year."""

import numpy as np
from numpy.typing import NDArray

from stocksigma.ingest.contents import LeftOut
from stocksigma.ingest.grid.table_body import Body
from stocksigma.ingest.grid.typed_columns import numbers


def first_season(body: Body) -> tuple[NDArray[np.bool_] | None, list[LeftOut]]:
    """The rows of season 1, which stands for the year, if a table has later seasons too."""
    if "season" not in body.at or not body.holds_numbers(body.at["season"]):
        return None, []
    seasons = numbers(body, "season")
    later = seasons > 1
    if not later.any() or not (seasons == 1).any():
        return None, []
    reason = f"{later.sum()} rows are for a later season. The first stands for the year."
    return ~later, [LeftOut("values", "later_season", reason, int(later.sum()))]
