"""Which of a table's columns measure stock size, and what became of the others."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.contents import LeftOut
from stocksigma.ingest.formats.summary import headings, uncertainty
from stocksigma.ingest.formats.summary.uncertainty import Column, Floats
from stocksigma.ingest.grid import typed_columns, unread
from stocksigma.ingest.grid.table_body import Body
from stocksigma.settings.loading import quoted

# No stock's size is above e to this power, so larger values are not logarithms.
_MOST_LOG = 45
_SPAWNING = re.compile(r"(?i)spawn|mature|egg|(?<![a-z])s?sb(?![a-z])")


@dataclass(frozen=True)
class Measure:
    """A column of estimates, and the columns that may give their uncertainty."""

    column: Column
    beside: list[Column]

    def read(self, body: Body) -> tuple[Floats, Floats | None]:
        """The estimates and their CVs."""
        size, is_log = typed_columns.numbers(body, self.column.position), self.column.heading.is_log
        if is_log:
            body.complain(self.column.position, size > _MOST_LOG, "{} is too large for a log.")
            body.sheet.source.note(f"Read {body.header[self.column.position]} as natural logs.")
            size = np.exp(np.minimum(size, _MOST_LOG))
        return size, uncertainty.cv(body, size, self.beside, is_log)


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
    return [with_uncertainty(column, columns) for column in ordered]


def at(body: Body, position: int) -> Measure:
    """The measure in a given column, whatever its header."""
    heading = headings.parse(body.header[position])
    return with_uncertainty(Column(position, replace(heading, is_log=False)), columns_of(body))


def is_spawning(definition: str | None) -> bool:
    return bool(_SPAWNING.search(definition or ""))


def with_uncertainty(column: Column, columns: Sequence[Column]) -> Measure:
    """Its own are those that name it, or else the bare ones next to it."""
    spreads = [c for c in columns if c.heading.statistic != "estimate" and c != column]
    if column.heading.kind == "bare":
        return Measure(column, [c for c in spreads if c.heading.kind == "bare"])
    if named := [c for c in spreads if c.heading.key == column.heading.key]:
        return Measure(column, named)
    index = next(i for i, c in enumerate(columns) if c.position == column.position)
    after, before = _bare(columns[index + 1 :]), _bare(reversed(columns[:index]))
    return Measure(column, after + [c for c in before if c.heading.statistic in ("low", "high")])


def account(body: Body, read: Sequence[Measure], used: Iterable[int] = ()) -> list[LeftOut]:
    """Rows of `exclusions` for the other columns of numbers, with a warning for unknown ones."""
    own = [c.position for measure in read for c in (measure.column, *measure.beside)]
    quantities = {
        h.key for h in map(headings.parse, ["", *body.header]) if h.statistic == "estimate"
    }
    plain: list[int] = []
    doubtful: list[int] = []
    for position in unread.with_numbers(body, [*used, *own]):
        heading = headings.parse(body.header[position])
        # Upper Bay biomass is no bound, unless there is a Bay biomass.
        is_spread = heading.statistic != "estimate" and heading.key in quantities
        is_repeat = heading.is_log and heading.key in {m.column.heading.key for m in read}
        is_plain = heading.kind == "other" or is_spread or is_repeat
        (plain if is_plain else doubtful).append(position)
    left_out = []
    if plain:
        reason = f"Not estimates of stock size: {unread.listed(body, plain)}."
        left_out.append(LeftOut("values", "not_stock_size", reason, unread.count(body, plain)))
    if doubtful:
        name = quoted(body.header[doubtful[0]] or "its header")
        reason = (
            f"Did not read {unread.listed(body, doubtful)}. To take one as the biomass, set "
            f"columns.biomass = {name} for the file in [[reading.file]]."
        )
        body.sheet.source.note(reason)
        left_out.append(LeftOut("series", "unread_column", reason, unread.count(body, doubtful)))
    return left_out


def _bare(columns: Iterable[Column]) -> list[Column]:
    run = takewhile(lambda column: column.heading.kind == "bare", columns)
    return [column for column in run if column.heading.statistic != "estimate"]


def _is_mean(body: Body, column: Column) -> bool:
    return "mean" in body.header[column.position].lower()


def _has_digit(cell: str) -> bool:
    return cell.lstrip("+-.,")[:1].isdigit()
