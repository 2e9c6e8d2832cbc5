"""Screen single values, and sort the rest into arrays that have each value once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.standardise.exclusions import Ledger, Rule
from stocksigma.standardise.series_arrays import Flags, Ints, SeriesArrays, starts
from stocksigma.text import some_of

log = logger(__name__)

_MOST_PROBLEMS = 10
# Copies of a value may differ by what printing it to seven digits loses.
_SAME = 1e-6


def screen_values(
    observations: pd.DataFrame, file_series_of_row: Ints, file_series: pd.DataFrame, ledger: Ledger
) -> SeriesArrays:
    """The usable values of these file series. The index of `file_series` is each one's number."""
    year, reported = observations["year"].to_numpy(), observations["biomass"].to_numpy()
    size = int(file_series_of_row.max(initial=-1)) + 1

    def by_file_series(values: object, fill: float) -> np.ndarray:
        spread = np.full(size, fill)
        spread[file_series.index] = values
        return spread

    series = by_file_series(file_series.groupby(["assessment_id", "measure"]).ngroup(), -1)
    keep = (series >= 0)[file_series_of_row]
    forecast = keep & (
        year > by_file_series(file_series["assessment_year"] + 1, 0)[file_series_of_row]
    )
    unusable = keep & ~forecast & ~(np.isfinite(reported) & (reported > 0))
    why = "Years later than the assessment year + 1 are forecasts."
    _record(ledger, file_series, file_series_of_row[forecast], "forecast", why)
    why = "Values that are not positive have no logarithm."
    _record(ledger, file_series, file_series_of_row[unusable], "not_positive", why)

    origin = np.flatnonzero(keep & ~forecast & ~unusable).astype(np.int32)
    first_year, last_year = (int(year.min()), int(year.max())) if len(year) else (0, 0)
    span = last_year - first_year + 1
    key = series[file_series_of_row[origin]] * span + (year[origin] - first_year)
    if (key[1:] < key[:-1]).any():
        order = np.argsort(key)
        key, origin = key[order], origin[order]
    edges = np.arange(series.max(initial=-1) + 2) * span
    arrays = SeriesArrays(
        key=key,
        origin=origin,
        file_series=file_series_of_row[origin],
        reported=reported,
        scale=by_file_series(file_series["scale"], 1.0),
        first_year=first_year,
        span=span,
        bounds=np.searchsorted(key, edges),
    )
    if starts(key).all():
        return arrays
    once = _once_each(arrays, observations, file_series, ledger)
    key = key[once]
    bounds = np.searchsorted(key, edges)
    return replace(
        arrays, key=key, origin=origin[once], file_series=arrays.file_series[once], bounds=bounds
    )


def _record(ledger: Ledger, file_series: pd.DataFrame, gone: Ints, rule: Rule, reason: str) -> None:
    """Record values, given as the file series that each belongs to."""
    count = np.bincount(gone)
    ids = np.flatnonzero(count)
    if len(ids):
        ledger.record(file_series.loc[ids].assign(n=count[ids]), "values", rule, reason)


def _once_each(
    arrays: SeriesArrays, observations: pd.DataFrame, file_series: pd.DataFrame, ledger: Ledger
) -> Flags:
    """The rows to keep where a series has a year more than once."""
    keep = np.ones(len(arrays.key), bool)
    # Of two copies, the fuller is the later release of an archive.
    preference = np.zeros(len(arrays.scale), np.int32)
    fullest_first = file_series.sort_values(["n", "source"], ascending=False).index
    preference[fullest_first] = np.arange(len(file_series))
    cv = observations["cv"].to_numpy()

    def copies() -> tuple[Ints, Ints, Flags]:
        """Each spare row, the row that is kept in its place, and whether the two differ."""
        rows = np.flatnonzero(keep)
        first = starts(arrays.key[rows])
        rows = rows[~(first & np.append(first[1:], True))]
        year = np.cumsum(starts(arrays.key[rows])) - 1
        no_cv = np.isnan(cv[arrays.origin[rows]])
        best_first = rows[np.lexsort((no_cv, preference[arrays.file_series[rows]], year))]
        kept = best_first[starts(year)][year]
        spare, kept = rows[rows != kept], kept[rows != kept]
        return spare, kept, np.abs(arrays.value(spare) / arrays.value(kept) - 1) > _SAME

    spare, kept, differ = copies()
    if differ.any():
        archive = np.zeros(len(arrays.scale), bool)
        archive[file_series.index] = file_series["archive"]
        spare, kept = spare[differ], kept[differ]
        editable = ~(archive[arrays.file_series[spare]] & archive[arrays.file_series[kept]])
        if editable.any():
            raise _conflict_error(arrays, observations, kept[editable], spare[editable])
        keep &= ~_archive_conflicts(arrays, file_series, kept, spare, ledger)
        spare, _, _ = copies()
    why = "The same values are given more than once, and count once."
    _record(ledger, file_series, arrays.file_series[spare], "duplicate", why)
    keep[spare] = False
    return keep


def _archive_conflicts(
    arrays: SeriesArrays, file_series: pd.DataFrame, kept: Ints, spare: Ints, ledger: Ledger
) -> Flags:
    """Users cannot edit an archive, so a copy that conflicts is left out whole, never spliced."""
    loser, winner = arrays.file_series[spare], arrays.file_series[kept]
    with_itself = np.isin(arrays.file_series, loser[loser == winner])
    why = "The archive gives two different values for one year, and does not say which holds."
    _record(ledger, file_series, arrays.file_series[with_itself], "conflict", why)
    outranked = np.isin(arrays.file_series, loser[~with_itself[kept]]) & ~with_itself
    why = "Another copy of this assessment has different values; the fuller copy is used."
    _record(ledger, file_series, arrays.file_series[outranked], "conflict", why)
    named = file_series.loc[np.unique(loser)].drop_duplicates("assessment_id")
    log.warning(
        "An archive gives conflicting values for %s. See the rule 'conflict' in the exclusions.",
        some_of(f"{row.stock} {row.assessment}" for row in named.itertuples()),
    )
    return with_itself | outranked


def _conflict_error(
    arrays: SeriesArrays, observations: pd.DataFrame, kept: Ints, spare: Ints
) -> InputError:
    """One problem for each series, at its first conflicting year."""
    first = np.flatnonzero(starts(arrays.key[kept] // arrays.span))
    problems = []
    for at, count in zip(first[:_MOST_PROBLEMS], np.diff([*first, len(kept)]), strict=False):
        pair = observations.iloc[arrays.origin[[kept[at], spare[at]]]]
        one, other = sorted(pair.itertuples(), key=lambda row: (row.source, row.row))
        also = f", and {count - 1} more of its values conflict" if count > 1 else ""
        problems.append(
            f"{one.source}, row {one.row} and {other.source}, row {other.row}: conflicting "
            f"duplicates. {one.stock}, assessment {one.assessment}, gives both {one.biomass:.10g} "
            f"and {other.biomass:.10g} for {one.year}{also}. Remove one, or tell them apart with "
            "an assessment or definition column."
        )
    if len(first) > _MOST_PROBLEMS:
        problems.append(f"And {len(first) - _MOST_PROBLEMS} more series with conflicts.")
    return InputError(*problems)
