"""The tables of the series that are used, with every conversion and assumption on record."""

import numpy as np
import pandas as pd

from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.standardised import Assessments, Conversions, Series, Stocks
from stocksigma.standardise.labels import UNSTATED, labels
from stocksigma.standardise.series_arrays import Floats, SeriesArrays, recency
from stocksigma.text import some_of

log = logger(__name__)


def result_tables(
    arrays: SeriesArrays,
    file_series: pd.DataFrame,
    used: pd.DataFrame,
    stocks: pd.DataFrame,
    cv: pd.Series,
) -> Tables:
    """`used` has one series for each assessment, and `cv` each assessment's terminal CV."""
    used = used.sort_values("assessment_id")
    newest_first = used.assign(recency=recency(used)).sort_values("recency", ascending=False)
    targets_first = newest_first.sort_values("is_target", ascending=False, kind="stable")
    latest = newest_first.drop_duplicates("stock").sort_values("stock")
    target = targets_first.drop_duplicates("stock").sort_values("stock")
    target_size = target.set_index("stock")["size"].reindex(used["stock"]).to_numpy()
    factor = used["ratio"] * (used["scale"] / target_size)
    assessments = used.assign(
        factor=factor,
        method=used["method"].astype("str").replace("", None),
        unit=used["unit"].mask(used["unit_assumed"]),
    )
    return {
        "series": _series(arrays, used, target_size),
        "assessments": Assessments.conform(assessments[list(Assessments.to_schema().columns)]),
        "stocks": _stocks(stocks, target, latest, cv),
        "conversions": _conversions(file_series, used, target),
    }


def _series(arrays: SeriesArrays, used: pd.DataFrame, target_size: Floats) -> pd.DataFrame:
    count, ratio = used["n"].to_numpy(), used["ratio"].to_numpy()
    year, reported, biomass = (np.empty(count.sum(), kind) for kind in (np.int64, float, float))
    here = slice(0)
    for rows, position in arrays.batches(used.index.to_numpy()):
        here = slice(here.stop, here.stop + len(rows))
        year[here], reported[here] = arrays.year(rows), arrays.reported[arrays.origin[rows]]
        # In this order, a value that needs no conversion is multiplied by exactly 1.
        factor = arrays.scale[arrays.file_series[rows]] / target_size[position] * ratio[position]
        biomass[here] = reported[here] * factor
    columns = {
        "stock": used["stock"].cat.remove_unused_categories().array.repeat(count),
        "assessment": used["assessment"].cat.remove_unused_categories().array.repeat(count),
        "assessment_year": used["assessment_year"].to_numpy().repeat(count),
        "year": year,
        "reported": reported,
        "biomass": biomass,
    }
    return Series.conform(pd.DataFrame(columns, copy=False))


def _stocks(
    stocks: pd.DataFrame, target: pd.DataFrame, latest: pd.DataFrame, cv: pd.Series
) -> pd.DataFrame:
    names = target["stock"].astype("str").to_numpy()
    given = stocks.loc[names]
    latest_cv, last = cv.reindex(latest["assessment_id"]).to_numpy(), given["last_assessed"]
    return Stocks.conform(
        pd.DataFrame(
            {
                "stock": names,
                "name": np.where(given["name"].isna(), names, given["name"]),
                "group": given["group"].array,
                "definition": target["meaning"].array,
                "unit": target["unit"].array,
                "within_cv": np.where(given["within_cv"].isna(), latest_cv, given["within_cv"]),
                "tier": given["tier"].array,
                "simulated": given["simulated"].array,
                "later_update": last.where(last > latest["assessment_year"].to_numpy()).array,
            }
        )
    )


def _conversions(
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


def warn_of_assumptions(used: pd.DataFrame) -> None:
    """`used` has one series for each assessment."""
    _warn_of_assumed_units(used)
    _warn_of_summary_labels(used)
    _warn_of_assumed_sex(used)
    _warn_of_unverified(used)
    _warn_of_between(used)


def _warn_of_assumed_units(used: pd.DataFrame) -> None:
    assumed = used[used["unit_assumed"]].drop_duplicates("stock")
    if len(assumed):
        log.warning(
            "Series with no unit are taken to be in the unit of the stock's others: %s.",
            some_of(f"{row.stock} ({row.unit})" for row in assumed.itertuples()),
        )


def _warn_of_summary_labels(used: pd.DataFrame) -> None:
    stocks = used.loc[used["relabelled_by"] == "summary", "stock"].unique()
    if len(stocks):
        log.warning(
            "In %d stocks, Stock SMART's summary and its series label the same number differently, "
            "so the two labels are taken as one definition or unit: %s. See the method 'summary' "
            "in the conversions.",
            len(stocks),
            some_of(stocks),
        )


def _warn_of_assumed_sex(used: pd.DataFrame) -> None:
    assumed = used[used["relabelled_by"] == "assumed_definition"].drop_duplicates("stock")
    if len(assumed):
        log.warning(
            "A model does not say which sex its spawning biomass counts. It is at the level of the "
            "stock's other series, so it is taken to have their definition: %s. If that is wrong, "
            "give its definition under [[screening.corrections]].",
            some_of(f"{row.stock} ({row.meaning})" for row in assumed.itertuples()),
        )


def _warn_of_unverified(used: pd.DataFrame) -> None:
    unverified = used[used["unverified"]].drop_duplicates("stock")
    if len(unverified):
        log.warning(
            "These series may measure a different quantity in each assessment, which would "
            "count as disagreement: %s. Check the models, or set standardise.definition.",
            some_of(f"{row.stock} ({row.meaning})" for row in unverified.itertuples()),
        )


def _warn_of_between(used: pd.DataFrame) -> None:
    stocks = used.loc[used["method"] == "between", "stock"].unique()
    if not len(stocks):
        return
    log.warning(
        "Definitions were matched by a ratio between assessments, which absorbs real disagreement "
        "and lowers sigma, in %d of %d stocks: %s. See the conversions.",
        len(stocks),
        used["stock"].nunique(),
        some_of(stocks),
    )
    affected = used[used["stock"].isin(stocks)]
    has_units = affected["unit"].notna().groupby(affected["stock"]).transform("any")
    unknown = affected[np.isinf(affected["rank"]) | (has_units & ~affected["known_unit"])]
    if len(unknown):
        log.warning(
            "Some of those labels are missing or not in the vocabulary: %s. If one means the same "
            "as another, say so in a vocabulary file or under [[screening.corrections]].",
            some_of(sorted(set(labels(unknown)))),
        )
