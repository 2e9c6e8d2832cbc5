"""The record of every step from a reported value to its biomass. The steps multiply."""

import pandas as pd

from stocksigma.schemas.standardised import Conversions
from stocksigma.standardise.series_labels import UNSTATED, labels


def conversions(parts: pd.DataFrame, used: pd.DataFrame, target: pd.DataFrame) -> pd.DataFrame:
    """`target` has, for each stock, the series whose definition and unit the others take."""
    keys = ["assessment_id", "measure"]
    parts = parts.merge(used[[*keys, "ratio", "method", "n_years", "is_target"]], on=keys)
    steps = []
    if len(rows := parts[parts["correction"].notna()]):
        what = "assessment " + rows["assessment"].astype("str")
        steps.append(_steps(rows, what, rows["correction"], "correction", rows["multiply"]))
    if len(rows := parts[parts["unit_assumed"]]):
        what = rows["meaning"].astype("str").fillna(UNSTATED) + " (no unit)"
        steps.append(_steps(rows, what, labels(rows), "assumed_unit", 1.0))

    parts = parts.drop_duplicates(["measure", "definition", "unit"], keep="last")
    if parts["stock"].duplicated().any():
        steps += _between_labels(_with_goals(parts, target))
    if not steps:
        return Conversions.from_rows([])
    table = pd.concat(steps).drop_duplicates().sort_values("stock", kind="stable")
    return Conversions.conform(table)


def _with_goals(parts: pd.DataFrame, target: pd.DataFrame) -> pd.DataFrame:
    """Add the target's labels (to_), and the unit in which each measure meets its ratio (via_).

    That is the target's unit where it converts exactly, and otherwise the measure's latest.
    """
    goal = target[["stock", "meaning", "base", "unit", "size"]].add_prefix("to_")
    parts = parts.merge(goal, left_on="stock", right_on="to_stock")
    last = parts.loc[parts.groupby("measure")["assessment_id"].transform("idxmax")]
    same_base = parts["base"].cat.codes == parts["to_base"].cat.codes
    return parts.assign(
        same_base=same_base,
        via_unit=parts["to_unit"].where(same_base, last["unit"].array),
        via_size=parts["to_size"].where(same_base, last["size"].array),
    )


def _between_labels(parts: pd.DataFrame) -> list[pd.DataFrame]:
    """Spellings, then exact changes of unit, then estimated ratios."""
    spellings = parts.groupby("measure")["definition"].transform("nunique")
    rows = parts[(spellings > 1) & (parts["definition"].astype("str") != parts["meaning"])]
    spelled = _steps(rows, rows["definition"], rows["meaning"], "spelling", 1.0)

    rows = parts[parts["size"] != parts["via_size"]]
    factor = rows["size"] / rows["via_size"]
    scaled = _steps(rows, labels(rows), labels(rows, unit="via_unit"), "unit", factor)

    # Units are named only where the ratio also changes the unit.
    rows = parts[~parts["is_target"]].drop_duplicates("measure")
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
