"""Bring a stock's definitions to one, by Cochran's (1977) ratio estimator.

The factor from a definition to the target is sum(target) / sum(other) over common years.
"""

import numpy as np
import pandas as pd

from stocksigma.standardise.series_arrays import (
    Floats,
    Ints,
    SeriesArrays,
    first_rows,
    group_ids,
    recency,
)

# A ratio from one year would only set the two assessments equal in it.
_FEWEST_BETWEEN_YEARS = 2


def relabellings(series: pd.DataFrame, repeats: pd.DataFrame) -> pd.DataFrame:
    """The same weights or counts under two definitions, as if one assessment reported both.

    They show that the two are one definition for this stock, so no disagreement is absorbed.
    """
    one, other = (series.index.get_indexer(repeats[side]) for side in ("earlier", "later"))
    pairs = np.column_stack([one, other])[(one >= 0) & (other >= 0) & (repeats["factor"] == 1)]
    measure, base = series["measure"].to_numpy(), series["base"].array.codes
    one, other = pairs.T
    rows = pairs[(measure[one] != measure[other]) & (base[one] == base[other])].ravel()
    both = {"assessment_id": -1 - np.arange(len(rows)) // 2, "measure": measure[rows]}
    return pd.DataFrame(both, index=series.index[rows])


def with_ratios(
    arrays: SeriesArrays, series: pd.DataFrame, relabelled: pd.DataFrame, wanted: pd.Series
) -> pd.DataFrame:
    """Add `ratio` (to the target, in base units; NaN where none exists), `method`, `n_years`,
    `is_target`, `asked`, and `choice`, which is lowest for the series that an assessment uses.

    `wanted` marks the series that have the definition which the user asked for.
    """
    series = series.assign(asked=wanted)
    measures = _measures(series)
    reports = pd.concat([series[["assessment_id", "measure"]], relabelled])
    _estimate(arrays, reports.reset_index(names="series"), measures)
    measures["choice"] = measures.groupby([measures["ratio"].isna(), "step", "preference"]).ngroup()
    measures["method"] = measures["method"].astype("category")
    added = ["ratio", "method", "n_years", "is_target", "choice"]
    return series.join(measures[added], on="measure")


def _measures(series: pd.DataFrame) -> pd.DataFrame:
    """A row for each measure. A stock's target is the one asked for, or its latest assessment's."""
    by_measure = series.assign(stock=series["stock"].cat.codes).groupby("measure")
    measures = by_measure.agg(stock=("stock", "first"), n=("stock", "size"), rank=("rank", "first"))
    # Of several definitions, the one that most assessments report needs fewest ratios.
    preferred = measures.sort_values(["n", "rank"], ascending=[False, True]).index
    preference = pd.Series(range(len(preferred)), preferred)
    candidates = series[["stock", "measure", "asked"]].assign(
        recency=recency(series), preference=series["measure"].map(preference)
    )
    best_first = candidates.sort_values(
        ["asked", "recency", "preference"], ascending=[False, False, True]
    )
    is_target = measures.index.isin(best_first.drop_duplicates("stock")["measure"])
    return measures[["stock"]].assign(
        preference=preference,
        is_target=is_target,
        ratio=np.where(is_target, 1.0, np.nan),
        method="",
        n_years=0,
        step=0,
    )


def _estimate(arrays: SeriesArrays, reports: pd.DataFrame, measures: pd.DataFrame) -> None:
    """Fill in `measures`, step by step: what cannot reach the target goes through what has."""
    while measures["ratio"].isna().any():
        unfinished = measures["stock"].isin(measures.loc[measures["ratio"].isna(), "stock"])
        table = reports.join(measures[unfinished], on="measure", how="inner")
        own = table[table["assessment_id"] >= 0]
        ratios = _within(arrays, table)
        if ratios.empty:
            ratios = _between(arrays, own[own["is_target"]], own, table)
        if ratios.empty:
            ratios = _between(arrays, own[own["ratio"].notna()], own, table)
        if ratios.empty:
            return
        ratios["step"] = measures["step"].max() + 1
        measures.loc[ratios.index, ratios.columns] = ratios


def _within(arrays: SeriesArrays, table: pd.DataFrame) -> pd.DataFrame:
    """Ratios from assessments that report a converted definition beside one that is not."""
    known = table[table["ratio"].notna()]
    known = known.sort_values(["step", "preference"]).drop_duplicates("assessment_id")
    pairs = table[table["ratio"].isna()].merge(known, on="assessment_id", suffixes=("", "_known"))
    # An assessment's own two definitions outrank a relabelling.
    own = pairs["assessment_id"] >= 0
    pairs = pairs[own == own.groupby(pairs["measure"]).transform("any")]
    if pairs.empty:
        return pairs
    measure, factor = pairs["measure"].to_numpy(), pairs["ratio_known"].to_numpy()
    shared = arrays.common_years(pairs["series_known"].to_numpy(), pairs["series"].to_numpy())
    sums = [
        _by_year(
            measure[i], arrays.year(a), target=arrays.value(a) * factor[i], other=arrays.value(b)
        )
        for i, a, b in shared
    ]
    ratios = _ratios(pd.concat(sums))
    # A chain is only as good as its weakest link.
    weak = ratios.index.isin(pairs.loc[pairs["method_known"] == "between", "measure"])
    return ratios.assign(method=np.where(weak, "between", "within"))


def _between(
    arrays: SeriesArrays, known: pd.DataFrame, own: pd.DataFrame, table: pd.DataFrame
) -> pd.DataFrame:
    """Ratios from each definition's yearly mean over its assessments."""
    others = own[own["ratio"].isna()]
    target = _yearly_means(arrays, known, "stock", known["ratio"].to_numpy())
    other = _yearly_means(arrays, others, "measure", np.ones(len(others)))
    both = other.merge(others[["measure", "stock"]].drop_duplicates(), on="measure")
    both = both.rename(columns={"mean": "other", "measure": "group"})
    ratios = _ratios(both.merge(target.rename(columns={"mean": "target"}), on=["stock", "year"]))
    ratios = ratios[ratios["n_years"] >= _FEWEST_BETWEEN_YEARS]
    # Two definitions that one assessment reports are tied by their own ratio: only the
    # preferred one is estimated here, and the other follows from it at the next step.
    rivals = table[table["measure"].isin(ratios.index)]
    behind = rivals["preference"] > rivals.groupby("assessment_id")["preference"].transform("min")
    return ratios.drop(rivals.loc[behind, "measure"].unique()).assign(method="between")


def _yearly_means(
    arrays: SeriesArrays, table: pd.DataFrame, by: str, factor: Floats
) -> pd.DataFrame:
    group = table[by].to_numpy()
    sums = pd.concat(
        _by_year(
            group[i], arrays.year(rows), total=arrays.value(rows) * factor[i], n=np.ones(len(i))
        )
        for rows, i in arrays.batches(table["series"].to_numpy())
    )
    sums = sums.groupby(["group", "year"]).sum()
    return (sums["total"] / sums["n"]).rename_axis([by, "year"]).reset_index(name="mean")


def _by_year(group: Ints, year: Ints, **values: Floats) -> pd.DataFrame:
    """The sums of `values` for each group and year."""
    cell = group_ids(group, year)
    first = first_rows(cell)
    sums = {name: np.bincount(cell, column) for name, column in values.items()}
    return pd.DataFrame({"group": group[first], "year": year[first]} | sums)


def _ratios(years: pd.DataFrame) -> pd.DataFrame:
    by = years.groupby("group")
    ratio = by["target"].sum() / by["other"].sum()
    return pd.DataFrame({"ratio": ratio, "n_years": by["year"].nunique()})
