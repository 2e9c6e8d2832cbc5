"""Tables to and from Parquet, with each column's meaning and unit inside the file."""

import json
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from stocksigma.schemas.base import Table
from stocksigma.version import FORMAT_VERSION

_ROW_GROUP = 1_000_000


def write_table(frame: pd.DataFrame, model: type[Table], path: Path) -> None:
    """Validate the table against its model, and write it."""
    frame = model.conform(frame)
    schema = _arrow_schema(frame, model)
    with pq.ParquetWriter(path, schema) as writer:
        for start in range(0, len(frame), _ROW_GROUP):
            part = frame.iloc[start : start + _ROW_GROUP]
            writer.write_table(pa.Table.from_pandas(part, preserve_index=False).cast(schema))


def read_table(path: Path, model: type[Table] | None) -> pd.DataFrame:
    """The table, with categories and nullable types as its model has them."""
    specs = model.to_schema().columns if model else {}
    stored = pq.read_schema(path).names
    kinds = {name: str(spec.dtype) for name, spec in specs.items() if name in stored}
    categories = [name for name, kind in kinds.items() if kind == "category"]
    frame = pq.read_table(path, read_dictionary=categories).to_pandas()
    for name in categories:
        frame[name] = frame[name].cat.reorder_categories(sorted(frame[name].cat.categories))
    return frame.astype({n: kind for n, kind in kinds.items() if kind in ("Int64", "boolean")})


def _arrow_schema(frame: pd.DataFrame, model: type[Table]) -> pa.Schema:
    specs = model.to_schema().columns
    notes = {
        name: {"description": specs[name].description, "unit": specs[name].metadata["unit"]}
        if name in specs
        else {"description": "Carried over from the input", "unit": ""}
        for name in frame.columns
    }
    fields = [
        # Text is stored as plain strings, so that no reader turns it into factors.
        pa.field(field.name, pa.string() if _is_text(field.type) else field.type).with_metadata(
            notes[field.name]
        )
        for field in pa.Schema.from_pandas(frame, preserve_index=False)
    ]
    return pa.schema(
        fields,
        metadata={
            "format_version": str(FORMAT_VERSION),
            "table": model.to_schema().name,
            "description": model.row_meaning(),
            # Again at file level, for readers such as DuckDB that do not show Arrow's fields.
            "columns": json.dumps(notes),
        },
    )


def _is_text(kind: pa.DataType) -> bool:
    return pa.types.is_dictionary(kind) or kind in (pa.large_string(), pa.null())
