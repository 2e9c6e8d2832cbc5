"""Find series that are too far from their neighbours under the same label to be in that unit."""

import numpy as np
import pandas as pd

from stocksigma.logs import logger
from stocksigma.sections.loading import quoted
from stocksigma.standardise.exclusions import Ledger
from stocksigma.standardise.series_arrays import (
    Floats,
    Ints,
    SeriesArrays,
    neighbours,
    recency,
    starts,
)
from stocksigma.text import some_of

log = logger(__name__)


def times_off(arrays: SeriesArrays, series: pd.DataFrame, limit: float) -> pd.Series:
    """For each series with a unit error, its size over that of its measure's median series.

    Each series is compared with the one before it, and the steps are added up into levels.
    The median level is taken as right, so the majority wins; in an even split, the more recent.
    """
    order = recency(series)
    earlier, later = neighbours(series["measure"], order)
    step = pd.Series(_log_ratios(arrays, earlier, later), later).reindex(series.index, fill_value=0)
    # Without a jump between neighbours, a wide range is drift, and real.
    has_jump = (step.abs() > np.log(limit)).groupby(series["measure"]).transform("any")
    in_time = order[has_jump].sort_values(kind="stable").index
    measure = series.loc[in_time, "measure"]
    level = step[in_time].groupby(measure).cumsum()

    levels = level.groupby(measure)
    low, high = (levels.transform("quantile", interpolation=it) for it in ("lower", "higher"))
    off = level - high.where(levels.transform("last") >= high, low)
    return np.exp(off[off.abs() > np.log(limit)])


def _log_ratios(arrays: SeriesArrays, earlier: Ints, later: Ints) -> Floats:
    """Mean ln(later / earlier) over common years; with none, between their nearest ends."""
    total, years = np.zeros(len(later)), np.zeros(len(later))
    for pair, left, right in arrays.common_years(earlier, later):
        np.add.at(total, pair, np.log(arrays.value(right) / arrays.value(left)))
        np.add.at(years, pair, 1.0)
    follows = arrays.year(arrays.bounds[later]) > arrays.year(arrays.bounds[earlier])
    left = np.where(follows, arrays.bounds[earlier + 1] - 1, arrays.bounds[earlier])
    right = np.where(follows, arrays.bounds[later], arrays.bounds[later + 1] - 1)
    ends = np.log(arrays.value(right) / arrays.value(left))
    return np.divide(total, years, out=ends, where=years > 0)


def drop_unit_errors(series: pd.DataFrame, off: pd.Series, ledger: Ledger) -> pd.DataFrame:
    """Leave out the series in `off`, and say how to correct each."""
    out = series.index.isin(off.index)
    if not out.any():
        return series
    wrong = series[out].assign(
        off=off, alone=~series.duplicated("assessment_id", keep=False).to_numpy()[out]
    )
    sizes, fixes = [], []
    for row in wrong.itertuples():
        sizes.append(
            f"{max(row.off, 1 / row.off):,.0f} times too {'high' if row.off > 1 else 'low'}"
        )
        where = {"stock": row.stock, "assessment": row.assessment}
        if not row.alone and pd.notna(row.definition):
            where["series"] = row.definition
        keys = [f"{key} = {quoted(text)}" for key, text in where.items()]
        multiply = 10.0 ** -round(np.log10(row.off))
        fixes.append(f"{{ {', '.join(keys)}, multiply = {multiply:g} }}")
    log.warning(
        "Left out as unit errors: %s. Check the source; to correct one, put it under [screening] "
        "in the configuration, as in corrections = [%s].",
        some_of(
            (
                f"{row.stock} {row.assessment} ({size})"
                for row, size in zip(wrong.itertuples(), sizes, strict=True)
            )
        ),
        fixes[0],
    )
    reasons = [
        f"A unit error: {size} beside its neighbours. Check the source, and correct it under "
        f"[screening] with corrections = [{fix}]."
        for size, fix in zip(sizes, fixes, strict=True)
    ]
    return ledger.drop(series, out, "unit_error", reasons)


def warn_of_slips(arrays: SeriesArrays, used: pd.DataFrame, limit: float, window: int) -> None:
    """Single values this far from the next assessment's may be slips, or a real collapse.

    Only the window is searched: real series differ this much in their early years.
    """
    order = recency(used)
    earlier, later = neighbours(used["stock"], order)
    latest_end = used.loc[order.sort_values().index].groupby("stock")["last_year"].transform("last")
    before_window = latest_end.loc[later].to_numpy() - window
    relative = used.loc[later, "ratio"].to_numpy() / used.loc[earlier, "ratio"].to_numpy()
    first_year: dict[int, int] = {}
    for pair, left, right in arrays.common_years(earlier, later):
        times = arrays.value(right) / arrays.value(left) * relative[pair]
        far = np.flatnonzero((times > limit) | (times < 1 / limit))
        far = far[arrays.year(left[far]) > before_window[pair[far]]]
        far = far[starts(pair[far])]
        first_year.update(zip(pair[far].tolist(), arrays.year(left[far]).tolist(), strict=True))
    if first_year:
        old, new = (used.loc[side[list(first_year)]] for side in (earlier, later))
        places = zip(
            old["stock"], first_year.values(), old["assessment"], new["assessment"], strict=True
        )
        log.warning(
            "Two assessments differ by more than %g times in some years, and are kept: %s. "
            "Check these values for a typing or unit error.",
            limit,
            some_of(f"{stock} in {year} (assessments {a} and {b})" for stock, year, a, b in places),
        )
