"""What every table's model is made of."""

import weakref
from collections.abc import Iterator
from typing import Any, TypeAlias

import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from stocksigma.errors import Code, InputError, Problem, first_problems

# Every stage takes and gives tables by name.
Tables: TypeAlias = dict[str, pd.DataFrame]
# Each living table that `conform` gave, with its model and a copy-on-write view of it as it then
# was. Validating an unchanged table again as it is stored would add an eighth to a small run.
_validated: dict[int, tuple[type, pd.DataFrame]] = {}


def column(meaning: str, unit: str = "", **checks: Any) -> Any:
    """A column with its meaning and unit; `checks` are those of `pandera.Field`."""
    return pa.Field(description=meaning, metadata={"unit": unit}, **checks)


class Table(pa.DataFrameModel):
    """A table. `Config.name` is its name, and its docstring says what a row is.

    Annotate a column `str`, `int`, `float`, `bool`, `pd.Int64Dtype` (whole numbers with gaps) or
    `pd.CategoricalDtype` (text in a table that may have millions of rows). `X | None` marks a
    column that may be absent, and `nullable=True` one that may have gaps.
    """

    class Config:
        coerce = True
        strict = True

    @classmethod
    def conform(cls, frame: pd.DataFrame) -> pd.DataFrame:
        """Validate a table that we made, and put its columns in order. Failure is our bug."""
        model, as_validated = _validated.get(id(frame), (None, None))
        if model is cls and frame.equals(as_validated):
            return frame
        declared = [name for name in cls.to_schema().columns if name in frame.columns]
        others = [name for name in frame.columns if name not in declared]
        # The selection is a new frame, so pandera need not copy it.
        valid = cls.validate(frame[declared + others].reset_index(drop=True), inplace=True)
        _validated[id(valid)] = cls, valid.copy(deep=False)
        weakref.finalize(valid, _validated.pop, id(valid))
        return valid

    @classmethod
    def row_meaning(cls) -> str:
        """What a row is: the docstring, on one line."""
        return " ".join((cls.__doc__ or "").split())

    @classmethod
    def from_rows(cls, rows: list[dict[str, Any]]) -> pd.DataFrame:
        """The table from records, of which there may be none. Keys left out are gaps."""
        return cls.conform(pd.DataFrame(rows, columns=list(cls.to_schema().columns)))


class InputTable(Table):
    """A table that users write. A file is recognised as one by its required columns.

    The reader adds `source` and `row`, so that an error can point to the place in the file.
    """

    class Config:
        strict = False

    @classmethod
    def accept(cls, frame: pd.DataFrame) -> pd.DataFrame:
        """Validate a user's table, from a file or a notebook. Failure is an InputError."""
        schema = cls.to_schema()
        required = [name for name, spec in schema.columns.items() if spec.required]
        missing = [name for name in required if name not in frame.columns]
        if missing:
            message = (
                f"The {schema.name} table has no column {', '.join(missing)}. "
                f"It needs {', '.join(required)}."
            )
            headers = list(map(str, frame.columns))
            raise InputError(
                Problem(message, Code.MISSING_COLUMN, missing=missing, headers=headers)
            )
        frame = frame.reset_index(drop=True)
        problems = list(_not_numbers(frame, schema))
        if not problems:
            try:
                return cls.validate(frame, lazy=True)
            except SchemaErrors as errors:
                problems = list(dict.fromkeys(_failures(frame, schema, errors.failure_cases)))
        raise first_problems(problems)


def place(frame: pd.DataFrame, index: Any) -> str:
    """Where the row with this index label came from, for an error message."""
    if "source" in frame.columns and "row" in frame.columns:
        return f"{frame.at[index, 'source']}, row {frame.at[index, 'row']}"
    return f"Row {index} of the table"


def _not_numbers(frame: pd.DataFrame, schema: pa.DataFrameSchema) -> Iterator[str]:
    """Coercion would cut 1.5 to 1 and let infinity through, so look first."""
    for name, spec in schema.columns.items():
        kind = str(spec.dtype).lower()
        if name not in frame.columns or not kind.startswith(("int", "float")):
            continue
        whole = kind.startswith("int")
        values = pd.to_numeric(frame[name], errors="coerce").astype(float)
        good = values % 1 == 0 if whole else values.abs() < float("inf")
        for index in frame.index[~good & frame[name].notna()]:
            wanted = "whole" if whole else "finite"
            cause = f"'{frame.at[index, name]}' is not a {wanted} number. Correct it."
            yield _bad_value(place(frame, index), name, cause)
        for index in frame.index[frame[name].isna() & (not spec.nullable)]:
            yield _bad_value(place(frame, index), name, "is empty. Fill it in.")


def _failures(
    frame: pd.DataFrame, schema: pa.DataFrameSchema, cases: pd.DataFrame
) -> Iterator[str]:
    for case in cases.to_dict("records"):
        where = f"The {schema.name} table"
        if pd.notna(case["index"]):
            where = place(frame, int(case["index"]))
        check, name = str(case["check"]), case["column"]
        if check == "multiple_fields_uniqueness":
            keys = ", ".join(schema.unique or [])
            yield f"{where}: has the same {keys} as another row. Keep one of them."
        elif case["schema_context"] != "Column":
            yield f"{where}: {check}"
        elif check == "not_nullable":
            yield _bad_value(where, name, "is empty. Fill it in.")
        else:
            rule = _rule(schema.columns[name], check)
            cause = f"{case['failure_case']} is not allowed: {rule}. Correct it."
            yield _bad_value(where, name, cause)


def _bad_value(where: str, column: str, cause: str) -> Problem:
    return Problem(f"{where}, column {column}: {cause}", Code.BAD_VALUE, column=column, cause=cause)


def _rule(spec: pa.Column, failed: str) -> str:
    """A column's limits in words."""
    words = {
        "greater_than": "above",
        "greater_than_or_equal_to": "at least",
        "less_than": "below",
        "less_than_or_equal_to": "at most",
        "isin": "one of",
    }
    if failed.partition("(")[0] not in words:
        return failed
    limits = [
        f"{words[check.name]} {next(iter(check.statistics.values()))}"
        for check in spec.checks
        if check.name in words
    ]
    return "it must be " + " and ".join(limits)
