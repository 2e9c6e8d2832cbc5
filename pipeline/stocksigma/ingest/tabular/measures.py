"""Which of a table's columns measure stock size, their CVs, and what became of the others."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product, takewhile
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.records import LeftOut
from stocksigma.ingest.tabular import headings
from stocksigma.ingest.tabular.body import Body
from stocksigma.ingest.tabular.columns import count, cvs, listed, numbers, with_numbers
from stocksigma.ingest.tabular.headings import Heading
from stocksigma.lognormal import cv_from_sigma

Floats = NDArray[np.float64]

# An SD below this share of its estimate is on some other scale, such as the logarithm's.
_LEAST_CV = 1e-3

# No stock's size is above e to this power, so larger values are not logarithms.
_MOST_LOG = 45
_SPAWNING = re.compile(r"(?i)spawn|mature|egg|(?<![a-z])s?sb(?![a-z])")


@dataclass(frozen=True)
class Column:
    position: int
    heading: Heading


@dataclass(frozen=True)
class Measure:
    """A column of estimates, and the columns that may give their uncertainty."""

    column: Column
    beside: list[Column]

    def read(self, body: Body) -> tuple[Floats, Floats | None]:
        """The estimates and their CVs."""
        size, is_log = numbers(body, self.column.position), self.column.heading.is_log
        if is_log:
            body.complain(self.column.position, size > _MOST_LOG, "{} is too large for a log.")
            body.sheet.source.note(f"{body.header[self.column.position]} was read as natural logs.")
            size = np.exp(np.minimum(size, _MOST_LOG))
        return size, _cv(body, size, self.beside, is_log)


def columns_of(body: Body) -> list[Column]:
    """The columns that are not among ours, or are our biomass or CV."""
    taken = {position for name, position in body.at.items() if name not in ("biomass", "cv")}
    return [Column(i, headings.parse(name)) for i, name in enumerate(body.header) if i not in taken]


def sizes(body: Body) -> list[Measure]:
    """The measures whose headers name stock size, with spawning stock first."""
    columns = columns_of(body)
    estimates = [
        column
        for column in columns
        if (column.heading.kind, column.heading.statistic) == ("size", "estimate")
        and any(map(_has_digit, body.sample(column.position)))
    ]
    chosen: dict[str, Column] = {}
    # The natural scale before the logarithm, and a median before a mean.
    for column in sorted(estimates, key=lambda c: (c.heading.is_log, _is_mean(body, c))):
        first = chosen.setdefault(column.heading.key, column)
        if first != column and body.header[first.position] == body.header[column.position]:
            raise InputError(
                f"{body.sheet.where}: columns {first.position + 1} and {column.position + 1} are "
                f"both {body.header[column.position]}. Remove or rename one."
            )
    ordered = sorted(
        chosen.values(), key=lambda c: (not is_spawning(c.heading.quantity), c.position)
    )
    return [_with_uncertainty(column, columns) for column in ordered]


def at(body: Body, position: int) -> Measure:
    """The measure in a given column, whatever its header."""
    heading = headings.parse(body.header[position])
    return _with_uncertainty(Column(position, replace(heading, is_log=False)), columns_of(body))


def is_spawning(definition: str | None) -> bool:
    return bool(_SPAWNING.search(definition or ""))


def account(body: Body, read: Sequence[Measure], used: Iterable[int] = ()) -> list[LeftOut]:
    """Rows of `exclusions` for the other columns of numbers, with a warning for unknown ones."""
    own = [c.position for measure in read for c in (measure.column, *measure.beside)]
    quantities = {
        h.key for h in map(headings.parse, ["", *body.header]) if h.statistic == "estimate"
    }
    plain: list[int] = []
    doubtful: list[int] = []
    for position in with_numbers(body, [*used, *own]):
        heading = headings.parse(body.header[position])
        # Upper Bay biomass is no bound, unless there is a Bay biomass.
        is_spread = heading.statistic != "estimate" and heading.key in quantities
        is_repeat = heading.is_log and heading.key in {m.column.heading.key for m in read}
        is_plain = heading.kind == "other" or is_spread or is_repeat
        (plain if is_plain else doubtful).append(position)
    left_out = []
    if plain:
        reason = f"These are not estimates of stock size: {listed(body, plain)}."
        left_out.append(LeftOut("values", "not_stock_size", reason, count(body, plain)))
    if doubtful:
        reason = (
            f"Nothing was read from {listed(body, doubtful)}. To take a column as the biomass, "
            "name it as columns.biomass for the file under [[reading.file]]."
        )
        body.sheet.source.note(reason)
        left_out.append(LeftOut("series", "unread_column", reason, count(body, doubtful)))
    return left_out


def _with_uncertainty(column: Column, columns: Sequence[Column]) -> Measure:
    """Its own are those that name it, or else the bare ones next to it."""
    spreads = [c for c in columns if c.heading.statistic != "estimate" and c != column]
    if column.heading.kind == "bare":
        return Measure(column, [c for c in spreads if c.heading.kind == "bare"])
    if named := [c for c in spreads if c.heading.key == column.heading.key]:
        return Measure(column, named)
    index = next(i for i, c in enumerate(columns) if c.position == column.position)
    after, before = _bare(columns[index + 1 :]), _bare(reversed(columns[:index]))
    return Measure(column, after + [c for c in before if c.heading.statistic in ("low", "high")])


def _bare(columns: Iterable[Column]) -> list[Column]:
    run = takewhile(lambda column: column.heading.kind == "bare", columns)
    return [column for column in run if column.heading.statistic != "estimate"]


def _is_mean(body: Body, column: Column) -> bool:
    return "mean" in body.header[column.position].lower()


def _has_digit(cell: str) -> bool:
    return cell.lstrip("+-.,")[:1].isdigit()


def _cv(body: Body, size: Floats, beside: list[Column], is_log: bool) -> Floats | None:
    """From a CV, or else from bounds, or else from an SD. `size` is on the natural scale."""

    def columns(statistic: str) -> list[Column]:
        return [column for column in beside if column.heading.statistic == statistic]

    if given := columns("cv"):
        return cvs(body, given[0].position)
    bounds = [
        (low, high, _bound(body, low, is_log), _bound(body, high, is_log))
        for low, high in product(columns("low"), columns("high"))
    ]
    fits = [(_misfit(size, lows, highs), i) for i, (_, _, lows, highs) in enumerate(bounds)]
    if fits and np.isfinite(min(fits)[0]):
        low, _, lows, highs = bounds[min(fits)[1]]
        return from_bounds(size, lows, highs, _lower_percentile(body, low))
    for column in [*columns("sd"), *columns("variance")][:1]:
        spread = np.abs(numbers(body, column.position))
        sd = spread if column.heading.statistic == "sd" else np.sqrt(spread)
        with np.errstate(all="ignore"):
            logged = column.heading.is_log or (is_log and column.heading.kind == "bare")
            found = cv_from_sigma(sd) if logged else sd / size
        found = np.where(np.isfinite(found) & (found > 0), found, np.nan)
        if not np.isnan(found).all() and np.nanmedian(found) >= _LEAST_CV:
            return found
    if beside and not np.isnan(size).all():
        names = ", ".join(body.header[column.position] for column in beside)
        body.sheet.source.note(f"No CV was taken from {names}, which do not fit the estimates.")
    return None


def from_bounds(size: Floats, low: Floats, high: Floats, percentile: float = 2.5) -> Floats:
    """Of a normal if the bounds lie evenly about the estimates, and otherwise of a lognormal."""
    width = -2 * NormalDist().inv_cdf(percentile / 100)
    normal, lognormal = _asymmetries(size, low, high)
    with np.errstate(all="ignore"):
        if normal < lognormal:
            # A lower bound may have been raised to zero.
            found = np.where(low > 0, high - low, 2 * (high - size)) / width / size
        else:
            found = cv_from_sigma(np.log(high / low) / width)
    return np.where(_encloses(size, low, high) & np.isfinite(found), found, np.nan)


def _bound(body: Body, column: Column, is_log: bool) -> Floats:
    values = numbers(body, column.position)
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
