"""The series, assessments, stocks and conversions tables, from the series that are used."""

import numpy as np
import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.schemas.standardised import Assessments, Series, Stocks
from stocksigma.standardise.conversions import conversions
from stocksigma.standardise.row_groups import Floats, best_of, group_ids, recode
from stocksigma.standardise.series_arrays import SeriesArrays, recency


def result_tables(
    arrays: SeriesArrays,
    file_series: pd.DataFrame,
    used: pd.DataFrame,
    stocks: pd.DataFrame,
    cv: pd.Series,
) -> Tables:
    """`used` has one series for each assessment, and `cv` each assessment's terminal CV."""
    used = used.sort_values("assessment_id")
    stock, order = group_ids(used["stock"]), recency(used)
    target = used.iloc[best_of(stock, ~used["is_target"], -order)]
    latest = used.iloc[best_of(stock, -order)]
    target_size = target["size"].to_numpy()[stock]
    factor = used["ratio"] * (used["scale"] / target_size)
    assessments = used.assign(
        factor=factor,
        method=used["method"].astype("str").replace("", None),
        unit=used["unit"].mask(used["unit_assumed"]),
    )
    return {
        "series": _series(arrays, used, target_size),
        "assessments": Assessments.conform(assessments[list(Assessments.to_schema().columns)]),
        "stocks": _stocks(stocks, target, cv.reindex(latest["assessment_id"]).to_numpy()),
        "conversions": conversions(file_series, used, target),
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
        "stock": recode(used["stock"]).array.repeat(count),
        "assessment": recode(used["assessment"]).array.repeat(count),
        "assessment_year": used["assessment_year"].to_numpy().repeat(count),
        "year": year,
        "reported": reported,
        "biomass": biomass,
    }
    return Series.conform(pd.DataFrame(columns, copy=False))


def _stocks(stocks: pd.DataFrame, target: pd.DataFrame, latest_cv: Floats) -> pd.DataFrame:
    names = target["stock"].astype("str").to_numpy()
    given = stocks.loc[names]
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
            }
        )
    )
