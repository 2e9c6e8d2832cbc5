"""Account for the numbers in a table that its reader did not use."""

from collections.abc import Iterable

from stocksigma.ingest.grid import row_names
from stocksigma.ingest.grid.cells import count_numbers
from stocksigma.ingest.grid.table_body import Body


def with_numbers(body: Body, used: Iterable[int] = ()) -> list[int]:
    """The other columns that hold a number, named or not. Row names are not numbers."""
    taken = {*body.at.values(), *used}
    return [
        position
        for position in range(len(body.columns))
        if position not in taken
        and (body.holds_numbers(position) or _has_numbers_later(body, position))
        and not (position == 0 and _counts_rows(body))
    ]


def title(body: Body, position: int) -> str:
    name = body.header[position]
    return f"'{name}'" if name else f"{position + 1} (no header)"


def count(body: Body, positions: Iterable[int]) -> int:
    return sum(count_numbers(body.columns[position]) for position in positions)


def listed(body: Body, positions: list[int]) -> str:
    names = [title(body, position) for position in positions]
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return f"column{'s' * (len(names) > 1)} {', '.join(names[:8])}{more}"


def _has_numbers_later(body: Body, position: int) -> bool:
    """A column may be empty in all the rows that are sampled."""
    return not body.sample(position) and count_numbers(body.columns[position]) > 0


def _counts_rows(body: Body) -> bool:
    named = row_names.UNNAMED.fullmatch(body.header[0])
    return bool(named) and all(cell.isdigit() for cell in body.sample(0))
