"""R's write.table puts no header over the names of the rows, so that every row is one longer."""

from collections.abc import Iterable, Iterator

from stocksigma.ingest.grid import headers, row_names


def has_row_names(sample: list[list[str]], text: str, separator: str) -> bool:
    """Judged from the first rows of `text`."""
    header, *rows = sample or [[]]
    if not rows or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    if len(set(names)) < len(names) or not any(row[-1] for row in rows):
        return False
    if text.startswith('"') and text[1:].partition('"')[0] == header[0] and len(header) > 1:
        return True
    # Without R's quotes, the extra cell may as well be half of 1,234 or of Pacific cod.
    are_years = all(map(row_names.is_year, names))
    has_year = any(headers.key(cell) in ("year", "yr") for cell in header)
    is_count = names == [str(number) for number in range(1, len(names) + 1)]
    return separator in " \t" and (is_count or (are_years and not has_year))


def with_corner(rows: Iterable[list[str]]) -> Iterator[list[str]]:
    is_first = True
    for row in rows:
        yield ["", *row] if row and is_first else row
        is_first = is_first and not row
