"""Replace a file series' definition or unit, and keep what it was for the conversions."""

import numpy as np
import pandas as pd

from stocksigma.standardise.row_groups import Flags, per_label, recode


def as_yet_unchanged(file_series: pd.DataFrame) -> pd.DataFrame:
    """With `was_definition`, `was_unit` and `relabelled_by`, all empty."""
    gaps = pd.Categorical.from_codes(np.full(len(file_series), -1), pd.Index([], dtype="str"))
    return file_series.assign(was_definition=gaps, was_unit=gaps, relabelled_by=gaps)


def relabelled(
    file_series: pd.DataFrame, column: str, labels: dict[int, str], method: str
) -> pd.DataFrame:
    """`labels` has the new text for some of the file series, by their index."""
    if not labels:
        return file_series
    changed = file_series.index.isin(labels)
    updates = {
        column: pd.Series(labels, file_series.index, "str"),
        f"was_{column}": file_series[column].astype("str"),
        "relabelled_by": method,
    }
    return file_series.assign(
        **{
            name: recode(file_series[name].astype("str").mask(changed, new).astype("category"))
            for name, new in updates.items()
        }
    )


def set_by_user(file_series: pd.DataFrame) -> Flags:
    """Those whose definition or unit a correction gave. What the user has said stands."""
    return per_label(
        file_series["correction"], lambda said: "definition =" in said or "unit =" in said, False
    )
