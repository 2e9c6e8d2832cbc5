"""Rows as aligned text, without importing pandas."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]


def text_table(rows: Rows) -> str:
    """Aligned columns: text to the left, and numbers to the right with shared decimals."""
    columns = []
    for name in rows[0]:
        values = [row[name] for row in rows]
        cells = [name, *_cells(values)]
        width = max(map(len, cells))
        is_text = any(isinstance(value, str) for value in values)
        columns.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _cells(values: list[Any]) -> list[str]:
    floats = [v for v in values if isinstance(v, float) and math.isfinite(v)]
    decimals = max(map(_decimals, floats), default=0)
    return [
        "" if v is None else f"{v:.{decimals}f}" if isinstance(v, float) else str(v) for v in values
    ]


def _decimals(value: float) -> int:
    """Decimals that show four significant digits, without trailing zeros, and at most six."""
    if value == 0:
        return 0
    most = min(6, max(0, 3 - math.floor(math.log10(abs(value)))))
    return len(f"{value:.{most}f}".partition(".")[2].rstrip("0"))
