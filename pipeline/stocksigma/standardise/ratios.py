"""Bring a stock's definitions to one, by Cochran's (1977) ratio estimator.

The factor from a definition to the target is sum(target) / sum(other) over common years.
"""

import numpy as np
import pandas as pd

from stocksigma.standardise.row_groups import Flags, Floats, Ints, best_of, first_rows, group_ids
from stocksigma.standardise.series_arrays import SeriesArrays, recency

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
    arrays: SeriesArrays, series: pd.DataFrame, relabelled: pd.DataFrame, wanted: Flags
) -> pd.DataFrame:
    """Add `ratio` (to the target, in base units; NaN where none exists), `method`, `n_years`,
    `is_target`, `asked`, and `choice`, which is lowest for the series that an assessment uses.

    `wanted` marks the series that have the definition which the user asked for.
    """
    ids = group_ids(series["measure"])
    first = series.iloc[first_rows(ids)]
    measures = pd.DataFrame(
        {
            "stock": group_ids(first["stock"]),
            # Of several definitions, the one that most assessments report needs fewest ratios.
            "preference": np.argsort(np.lexsort((first["rank"], -np.bincount(ids)))),
            "is_target": False,
            "method": "",
            "n_years": 0,
            "step": 0,
        },
        index=first["measure"].to_numpy(),
    )
    stock, preference = measures[["stock", "preference"]].to_numpy()[ids].T
    target = ids[best_of(stock, ~wanted, -recency(series), preference)]
    measures["is_target"] = np.isin(np.arange(len(measures)), target)
    measures["ratio"] = np.where(measures["is_target"], 1.0, np.nan)

    reports = pd.concat([series[["assessment_id", "measure"]], relabelled])
    _estimate(arrays, reports.reset_index(names="series"), measures)
    measures["choice"] = group_ids(
        measures["ratio"].isna().astype(int), measures["step"], measures["preference"]
    )
    measures["method"] = measures["method"].astype("category")
    added = ["ratio", "method", "n_years", "is_target", "choice"]
    return series.assign(asked=wanted, **{name: measures[name].array[ids] for name in added})


def _estimate(arrays: SeriesArrays, reports: pd.DataFrame, measures: pd.DataFrame) -> None:
    """Fill in `measures`, step by step: what cannot reach the target goes through what has."""
    while measures["ratio"].isna().any():
        unfinished = measures["stock"].isin(measures.loc[measures["ratio"].isna(), "stock"])
        table = reports.join(measures[unfinished], on="measure", how="inner")
        own = table[table["assessment_id"] >= 0]
        found = _within(arrays, table)
        if found.empty:
            found = _between(arrays, own[own["is_target"]], own, table)
        if found.empty:
            found = _between(arrays, own[own["ratio"].notna()], own, table)
        if found.empty:
            return
        found["step"] = measures["step"].max() + 1
        measures.loc[found.index, found.columns] = found


def _within(arrays: SeriesArrays, table: pd.DataFrame) -> pd.DataFrame:
    """Ratios from assessments that report a converted definition beside one that is not."""
    known = table[table["ratio"].notna()]
    known = known.iloc[best_of(known["assessment_id"], known["step"], known["preference"])]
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
    found = _ratios(pd.concat(sums))
    # A chain is only as good as its weakest link.
    weak = found.index.isin(pairs.loc[pairs["method_known"] == "between", "measure"])
    return found.assign(method=np.where(weak, "between", "within"))


def _between(
    arrays: SeriesArrays, known: pd.DataFrame, own: pd.DataFrame, table: pd.DataFrame
) -> pd.DataFrame:
    """Ratios from each definition's yearly mean over its assessments."""
    others = own[own["ratio"].isna()]
    target = _yearly_means(arrays, known, "stock", known["ratio"].to_numpy())
    other = _yearly_means(arrays, others, "measure", np.ones(len(others)))
    both = other.merge(others[["measure", "stock"]].drop_duplicates(), on="measure")
    both = both.rename(columns={"mean": "other", "measure": "group"})
    found = _ratios(both.merge(target.rename(columns={"mean": "target"}), on=["stock", "year"]))
    found = found[found["n_years"] >= _FEWEST_BETWEEN_YEARS]
    # Two definitions that one assessment reports are tied by their own ratio: only the
    # preferred one is estimated here, and the other follows from it at the next step.
    rivals = table[table["measure"].isin(found.index)]
    behind = rivals["preference"] > rivals.groupby("assessment_id")["preference"].transform("min")
    return found.drop(rivals.loc[behind, "measure"].unique()).assign(method="between")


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
