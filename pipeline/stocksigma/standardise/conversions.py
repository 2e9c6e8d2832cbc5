"""The record of every step from a reported value to its biomass. The steps multiply."""

import pandas as pd

from stocksigma.schemas.standardised import Conversions
from stocksigma.standardise.series_labels import UNSTATED, labels


def conversions(
    file_series: pd.DataFrame, used: pd.DataFrame, target: pd.DataFrame
) -> pd.DataFrame:
    """`target` has, for each stock, the series whose definition and unit the others take."""
    keys = ["assessment_id", "measure"]
    file_series = file_series.merge(
        used[[*keys, "ratio", "method", "n_years", "is_target"]], on=keys
    )
    steps = []
    if len(rows := file_series[file_series["correction"].notna()]):
        what = "assessment " + rows["assessment"].astype("str")
        steps.append(_steps(rows, what, rows["correction"], "correction", rows["multiply"]))
    for label in ("definition", "unit"):
        if len(rows := file_series[file_series[f"was_{label}"].notna()]):
            steps.append(
                _steps(rows, rows[f"was_{label}"], rows[label], rows["relabelled_by"], 1.0)
            )
    if len(rows := file_series[file_series["unit_assumed"]]):
        what = rows["meaning"].astype("str").fillna(UNSTATED) + " (no unit)"
        steps.append(_steps(rows, what, labels(rows), "assumed_unit", 1.0))

    file_series = file_series.drop_duplicates(["measure", "definition", "unit"], keep="last")
    if file_series["stock"].duplicated().any():
        steps += _between_labels(_with_goals(file_series, target))
    if not steps:
        return Conversions.from_rows([])
    table = pd.concat(steps).drop_duplicates().sort_values("stock", kind="stable")
    return Conversions.conform(table)


def _with_goals(file_series: pd.DataFrame, target: pd.DataFrame) -> pd.DataFrame:
    """Add the target's labels (to_), and the unit in which each measure meets its ratio (via_).

    That is the target's unit where it converts exactly, and otherwise the measure's latest.
    """
    goal = target[["stock", "meaning", "base", "unit", "size"]].add_prefix("to_")
    file_series = file_series.merge(goal, left_on="stock", right_on="to_stock")
    last = file_series.loc[file_series.groupby("measure")["assessment_id"].transform("idxmax")]
    same_base = file_series["base"].cat.codes == file_series["to_base"].cat.codes
    return file_series.assign(
        same_base=same_base,
        via_unit=file_series["to_unit"].where(same_base, last["unit"].array),
        via_size=file_series["to_size"].where(same_base, last["size"].array),
    )


def _between_labels(file_series: pd.DataFrame) -> list[pd.DataFrame]:
    """Spellings, then exact changes of unit, then estimated ratios."""
    spellings = file_series.groupby("measure")["definition"].transform("nunique")
    rows = file_series[
        (spellings > 1) & (file_series["definition"].astype("str") != file_series["meaning"])
    ]
    spelled = _steps(rows, rows["definition"], rows["meaning"], "spelling", 1.0)

    rows = file_series[file_series["size"] != file_series["via_size"]]
    factor = rows["size"] / rows["via_size"]
    scaled = _steps(rows, labels(rows), labels(rows, unit="via_unit"), "unit", factor)

    # Units are named only where the ratio also changes the unit.
    rows = file_series[~file_series["is_target"]].drop_duplicates("measure")
    what, goal = (rows[key].astype("str").fillna(UNSTATED) for key in ("meaning", "to_meaning"))
    estimated = _steps(
        rows,
        what.where(rows["same_base"], labels(rows, unit="via_unit")),
        goal.where(rows["same_base"], labels(rows, "to_meaning", "to_unit")),
        rows["method"],
        rows["ratio"] * (rows["via_size"] / rows["to_size"]),
    )
    return [spelled, scaled, estimated.assign(n_years=rows["n_years"])]


def _steps(
    rows: pd.DataFrame, what: object, target: object, method: object, factor: object
) -> pd.DataFrame:
    table = rows[["stock"]].assign(definition=what, target=target, method=method).astype("str")
    return table.assign(factor=factor, n_years=0)
