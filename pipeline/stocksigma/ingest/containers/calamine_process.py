"""A script that turns an .xls or .ods on standard input into JSON on standard output.

It has a process to itself because calamine aborts, and cannot be caught, when a damaged file
asks it for more memory than there is.
"""

import contextlib
import datetime
import io
import json
import sys
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_MOST_MEMORY = 3 << 30


def _tabs(data: bytes, most_cells: int) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    tabs = []
    for tab in book.sheets_metadata:
        if tab.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(tab.name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells := (last_row + 1) * (last_column + 1)) > most_cells:
            return {"cells": cells}
        tabs.append(
            {
                "title": tab.name,
                "hidden": tab.visible != SheetVisibleEnum.Visible,
                "rows": sheet.to_python(skip_empty_area=False),
                "merged": sheet.merged_cell_ranges or [],
            }
        )
    return {"tabs": tabs}


def _date(value: Any) -> str:
    return str(value.date() if isinstance(value, datetime.datetime) else value)


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        answer = _tabs(sys.stdin.buffer.read(), int(sys.argv[1]))
    except PasswordError:
        answer = {"password": True}
    except Exception as error:
        answer = {"error": str(error)}
    sys.stdout.write(json.dumps(answer, default=_date))


if __name__ == "__main__":
    main()
