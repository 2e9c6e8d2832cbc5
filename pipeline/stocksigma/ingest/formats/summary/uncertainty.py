"""The CV of a series, from the columns that a table gives beside it."""

from dataclasses import dataclass
from itertools import product
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from stocksigma.ingest.formats.summary.headings import Heading
from stocksigma.ingest.grid import typed_columns
from stocksigma.ingest.grid.table_body import Body

Floats = NDArray[np.float64]

# An SD below this share of its estimate is on some other scale, such as the logarithm's.
_LEAST_CV = 1e-3


@dataclass(frozen=True)
class Column:
    position: int
    heading: Heading


def cv(body: Body, size: Floats, beside: list[Column], is_log: bool) -> Floats | None:
    """From a CV, or else from bounds, or else from an SD. `size` is on the natural scale."""

    def columns(statistic: str) -> list[Column]:
        return [column for column in beside if column.heading.statistic == statistic]

    if given := columns("cv"):
        return typed_columns.cvs(body, given[0].position)
    bounds = [
        (low, high, _bound(body, low, is_log), _bound(body, high, is_log))
        for low, high in product(columns("low"), columns("high"))
    ]
    fits = [(_misfit(size, lows, highs), i) for i, (_, _, lows, highs) in enumerate(bounds)]
    if fits and np.isfinite(min(fits)[0]):
        low, _, lows, highs = bounds[min(fits)[1]]
        return from_bounds(size, lows, highs, _lower_percentile(body, low))
    for column in [*columns("sd"), *columns("variance")][:1]:
        spread = np.abs(typed_columns.numbers(body, column.position))
        sd = spread if column.heading.statistic == "sd" else np.sqrt(spread)
        with np.errstate(all="ignore"):
            logged = column.heading.is_log or (is_log and column.heading.kind == "bare")
            cvs = np.sqrt(np.expm1(sd**2)) if logged else sd / size
        cvs = np.where(np.isfinite(cvs) & (cvs > 0), cvs, np.nan)
        if not np.isnan(cvs).all() and np.nanmedian(cvs) >= _LEAST_CV:
            return cvs
    if beside and not np.isnan(size).all():
        names = ", ".join(body.header[column.position] for column in beside)
        body.sheet.source.note(f"Took no CV from {names}, which do not fit the estimates.")
    return None


def from_bounds(size: Floats, low: Floats, high: Floats, percentile: float = 2.5) -> Floats:
    """Of a normal if the bounds lie evenly about the estimates, and otherwise of a lognormal."""
    width = -2 * NormalDist().inv_cdf(percentile / 100)
    normal, lognormal = _asymmetries(size, low, high)
    with np.errstate(all="ignore"):
        if normal < lognormal:
            # A lower bound may have been raised to zero.
            cvs = np.where(low > 0, high - low, 2 * (high - size)) / width / size
        else:
            cvs = np.sqrt(np.expm1((np.log(high / low) / width) ** 2))
    return np.where(_encloses(size, low, high) & np.isfinite(cvs), cvs, np.nan)


def _bound(body: Body, column: Column, is_log: bool) -> Floats:
    values = typed_columns.numbers(body, column.position)
    if column.heading.is_log or (is_log and column.heading.kind == "bare"):
        return np.exp(np.minimum(values, 700))
    return values


def _lower_percentile(body: Body, low: Column) -> float:
    # ASAPplots writes 95% bounds under SSB_5 and SSB_95.
    if "Freport_5" in body.header or not low.heading.percentile or low.heading.percentile >= 50:
        return 2.5
    return low.heading.percentile


def _encloses(size: Floats, low: Floats, high: Floats) -> NDArray[np.bool_]:
    return (size > 0) & (low < size) & (size < high)


def _asymmetries(size: Floats, low: Floats, high: Floats) -> tuple[float, float]:
    """How far off centre the estimates typically are, on the natural and on the log scale."""
    sound = _encloses(size, low, high)
    if not sound.any():
        return np.inf, np.inf
    size, low, high = size[sound], low[sound], high[sound]
    normal = np.abs(high + low - 2 * size) / (high - low)
    with np.errstate(all="ignore"):
        logged = np.abs(np.log(high / size) + np.log(low / size)) / np.log(high / low)
    return float(np.median(normal)), float(np.median(np.where(low > 0, logged, 1)))


def _misfit(size: Floats, low: Floats, high: Floats) -> float:
    """Bounds headed only Low and High may be the neighbour's, and then they fit badly."""
    given = ~np.isnan(size + low + high)
    if 2 * _encloses(size, low, high).sum() <= given.sum():
        return np.inf
    return min(_asymmetries(size, low, high))
