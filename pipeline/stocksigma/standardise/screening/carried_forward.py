"""Find assessments that only repeat the results of another."""

import numpy as np
import pandas as pd

from stocksigma.standardise.exclusions import Ledger
from stocksigma.standardise.series_arrays import (
    Flags,
    Floats,
    Ints,
    SeriesArrays,
    neighbours,
    recency,
)

# Fewer equal years could be chance, unless they are the whole of a series and exactly equal.
_FEWEST_YEARS = 3
# With this many, one year may differ (a projection, a retrospective adjustment, a slip of the
# keyboard), and a relabelled series may be doubled or halved (one sex against both).
_MANY_YEARS = 10
# Values this close are equal, however many digits they have.
_EQUAL = 1e-3
# Rounding errs both ways. A mean difference beyond this, all one way, is real.
_MOST_BIAS = 0.005
# Rounding explains no more than this in any one year.
_NEAR = 0.1


def find_repeats(arrays: SeriesArrays, series: pd.DataFrame) -> pd.DataFrame:
    """Pairs of series, `earlier` and `later`, that hold the same results.

    `factor` turns the later into the earlier, and is 1 unless their labels differ.
    """
    columns = ["stock", "assessment_id", "measure", "n", "first_year", "last_year"]
    series = series[columns].assign(recency=recency(series))
    repeats = [pd.DataFrame({"earlier": [], "later": []}, dtype=int).assign(factor=1.0)]
    # Taking out a repeat makes new neighbours, so look again at the stocks that had one.
    while len(series):
        pairs = _candidates(arrays, series)
        earlier, later = series.loc[pairs["earlier"]], series.loc[pairs["later"]]
        factor = _trial_factors(arrays, earlier, later)
        same = _same_results(arrays, earlier, later, factor)
        repeats.append(pairs.assign(factor=factor)[same])
        series = series[series["stock"].isin(later["stock"][same].unique())]
        series = series[~series.index.isin(later.index[same])]
    return pd.concat(repeats, ignore_index=True)


def result_ids(series: pd.DataFrame, repeats: pd.DataFrame) -> Ints:
    """For each series, a number shared by all the assessments that repeat one another."""
    assessment = series["assessment_id"]
    one, other = (assessment.loc[repeats[side]].to_numpy() for side in ("earlier", "later"))
    root = np.arange(assessment.to_numpy().max(initial=-1) + 1)
    while (root[one] != root[other]).any():
        np.minimum.at(root, np.maximum(root[one], root[other]), np.minimum(root[one], root[other]))
        while (root[root] != root).any():
            root = root[root]
    return root[assessment.to_numpy()]


def drop_carried_forward(series: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Keep the first assessment with each `result`, unless it gives under half of the years."""
    fragment = 2 * series["n"] < series.groupby("result")["n"].transform("max")
    ranked = series.assign(fragment=fragment, recency=recency(series))
    by_result = ranked.sort_values(["fragment", "recency"]).groupby("result")
    first = by_result[["assessment_id", "assessment"]].transform("first").loc[series.index]
    out = first["assessment_id"] != series["assessment_id"]
    reasons = [
        f"Has the same results as assessment {label}; they count once."
        for label in first["assessment"][out].tolist()
    ]
    return ledger.drop(series, out, "carried_forward", reasons)


def _candidates(arrays: SeriesArrays, series: pd.DataFrame) -> pd.DataFrame:
    """A few pairs for each series, in place of all pairs: its neighbours in time and in value.

    Neighbours in value find a repeat of an older assessment. They are taken by leading digits,
    which a change of unit keeps, in the stock's median first year and its median last year.
    """
    stock, order = series["stock"], series["recency"]
    pairs = [neighbours(stock, order), neighbours(series["measure"], order)]
    for years in (series["first_year"], series["last_year"]):
        median_year = years.groupby(stock).transform("median").to_numpy(int)
        rows = arrays.find(series.index.to_numpy(), median_year)
        digits = pd.Series(np.log10(arrays.value(rows[rows >= 0])) % 1, series.index[rows >= 0])
        pairs.append(neighbours(stock[rows >= 0], digits))
    one, other = np.concatenate(pairs, axis=1)
    lead = order.loc[other].to_numpy() - order.loc[one].to_numpy()
    earlier, later = np.where(lead > 0, (one, other), (other, one))
    table = pd.DataFrame({"earlier": earlier, "later": later})[lead != 0]
    return table.drop_duplicates().sort_values(["earlier", "later"])


def _same_results(
    arrays: SeriesArrays, earlier: pd.DataFrame, later: pd.DataFrame, factor: Floats
) -> Flags:
    """Whether each pair is equal in its common years, but for rounding and a change of label."""
    near = np.flatnonzero(~np.isnan(factor))
    old_ids, new_ids = earlier.index.to_numpy(), later.index.to_numpy()
    years, unequal, bias, up, down = np.zeros((5, len(later)))
    for at, left, right in arrays.common_years(old_ids[near], new_ids[near]):
        pair = near[at]
        old = arrays.value(left)
        change = arrays.value(right) * factor[pair] / old - 1
        gap = np.abs(change)
        differs = gap > _EQUAL
        unsure = differs & (gap < _NEAR)
        rounding = np.maximum(_rounding(arrays, left[unsure]), _rounding(arrays, right[unsure]))
        differs[unsure] = gap[unsure] > rounding + _EQUAL
        rounded = unsure & ~differs
        for total, term in (
            (years, 1.0),
            (unequal, differs),
            (bias, change * ~differs),
            (up, rounded & (change > 0)),
            (down, rounded & (change < 0)),
        ):
            np.add.at(total, pair, np.asarray(term, float))
    whole_powers = np.isclose(np.log10(factor), np.round(np.log10(factor)))
    shorter = np.minimum(earlier["n"].to_numpy(), later["n"].to_numpy())
    whole = (years == shorter) & (np.abs(bias) < 1e-6)
    enough = (years >= _FEWEST_YEARS) | whole
    equal = np.where(years >= _MANY_YEARS, unequal <= 1, enough & whole_powers & (unequal == 0))
    return equal & ((np.abs(bias) < _MOST_BIAS * years) | (np.minimum(up, down) >= _FEWEST_YEARS))


def _trial_factors(arrays: SeriesArrays, earlier: pd.DataFrame, later: pd.DataFrame) -> Floats:
    """What would turn the later series into the earlier, judged from three years; else NaN.

    Under one label only 1 will do: the same shape at another level is real disagreement.
    """
    first = np.maximum(earlier["first_year"].to_numpy(), later["first_year"].to_numpy())
    last = np.minimum(earlier["last_year"].to_numpy(), later["last_year"].to_numpy())
    relabelled = earlier["measure"].to_numpy() != later["measure"].to_numpy()
    ratios = np.full((3, len(later)), np.nan)
    for ratio, year in zip(ratios, (first, (first + last) // 2, last), strict=True):
        left, right = (arrays.find(side.index.to_numpy(), year) for side in (earlier, later))
        both = (left >= 0) & (right >= 0)
        ratio[both] = arrays.value(left[both]) / arrays.value(right[both])
    # The median of the three, or whichever exist. Series with gaps may have none, and pass.
    ratios.sort(axis=0)
    ratio = np.nan_to_num(np.where(np.isnan(ratios[2]), ratios[0], ratios[1]), nan=1.0)
    factor = np.where((np.abs(ratios - 1) < _NEAR).any(axis=0) | (ratio == 1), 1.0, np.nan)
    for sexes in (0.5, 2.0, 1.0):
        trial = sexes * 10 ** np.round(np.log10(ratio / sexes))
        fits = relabelled & (np.abs(ratio / trial - 1) < _NEAR)
        factor[fits] = trial[fits]
    return factor


def _rounding(arrays: SeriesArrays, rows: Ints) -> Floats:
    """Half the last digit that each value was reported to, as a share of the value."""
    reported = arrays.reported[arrays.origin[rows]]
    leading = reported / 10 ** np.floor(np.log10(reported))
    digit = np.zeros(len(rows))
    for place in (0.01, 0.1):
        digit[np.abs(leading / place - np.round(leading / place)) < 1e-6] = place
    digit[np.isin(reported, np.arange(1, 10))] = 1.0
    return digit / 2 / leading
