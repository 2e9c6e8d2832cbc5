"""R's data frames as Arrow tables."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from stocksigma.ingest.containers.r.objects import NA_INTEGER, RObject

Found = tuple[tuple[str, ...], RObject]

# Other classes of list are fitted models and the like, whose parts are not a user's tables.
_PLAIN_LISTS = {"list", "by", "AsIs", "vctrs_list_of"}


def contents(holder: RObject, path: tuple[str, ...] = ()) -> Iterator[Found]:
    """What a list holds, through any plain lists, each with the names that lead to it."""
    for place, item in elements(holder, path):
        if is_plain_list(item):
            yield from contents(item, place)
        else:
            yield place, item


def elements(holder: RObject, path: tuple[str, ...]) -> list[Found]:
    """One without a name takes its number, unless it is alone."""
    items = list(holder.items())
    return [
        ((*path, name or str(number)) if name or len(items) > 1 else path, item)
        for number, (name, item) in enumerate(items, 1)
    ]


def is_plain_list(item: RObject) -> bool:
    return isinstance(item.value, list) and (not item.classes or item.classes[0] in _PLAIN_LISTS)


def is_frame(item: RObject) -> bool:
    return isinstance(item.value, list) and "data.frame" in item.classes


def is_headed_matrix(item: RObject) -> bool:
    return len(item.shape) == 2 and bool(item.dimnames(1)) and item.matrix().size > 0


def short_names(paths: list[tuple[str, ...]]) -> list[str]:
    """Each object's own name where those differ, and otherwise its path; none for a lone one."""
    own = ["".join(path[-1:]) if len(paths) > 1 else "" for path in paths]
    return own if len(set(own)) == len(own) else ["$".join(path) for path in paths]


def table(item: RObject) -> pa.Table:
    """A data frame or matrix. Row names that are its years become a first column with no name."""
    if is_frame(item):
        plain = [(name, column) for name, column in item.items() if _is_plain(column)]
        names, columns = [name for name, _ in plain], [_column(column) for _, column in plain]
        rows = item.attribute("row.names")
    else:
        names = item.dimnames(1)
        columns = [pa.array(column, from_pandas=True) for column in item.matrix().T]
        rows = next(item.attribute("dimnames").items())[1]
    if rows and columns and len(rows.value) == len(columns[0]):
        labels = _column(rows)
        # The rows of a subset keep their old numbers, which may look like years.
        if _are_years(labels) and not any(map(_are_years, columns)):
            names, columns = ["", *names], [labels, *columns]
    return pa.table(columns, names=names)


def _are_years(column: pa.Array) -> bool:
    cells = [str(cell).removesuffix(".0") for cell in column[:200].to_pylist()]
    return bool(cells) and all(len(c) == 4 and c.isdigit() and "1800" < c < "2200" for c in cells)


def _is_plain(column: RObject) -> bool:
    """A column of lists, matrices or complex numbers has no place in a table of ours.

    tapply gives an array of one dimension, and scale a matrix of one column. Both are plain.
    """
    if column.shape[1:] not in ((), (1,)):
        return False
    if isinstance(column.value, np.ndarray):
        return column.value.dtype.kind in "if"
    return isinstance(column.value, pa.Array)


def _column(item: RObject) -> pa.Array:
    if isinstance(item.value, pa.Array):
        return item.value
    values = item.value.astype(item.value.dtype.newbyteorder("="))
    gaps = np.isnan(values) if values.dtype.kind == "f" else values == NA_INTEGER
    if "levels" in item.attributes:
        levels = pa.array(item.attribute("levels").strings(), pa.string())
        codes = np.where(gaps, 1, values).clip(0, len(levels) + 1).astype(np.int32) - 1
        return pa.DictionaryArray.from_arrays(pa.array(codes, mask=gaps), levels)
    if "integer64" in item.classes:
        values = values.view(np.int64)
        gaps = values == np.iinfo(np.int64).min
    return pa.array(values, mask=gaps)
