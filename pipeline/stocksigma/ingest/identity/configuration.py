"""What was decided, as lines of stocksigma.toml."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from stocksigma.ingest.identity.roles import undecided
from stocksigma.sections.loading import quoted
from stocksigma.sections.reading import entry_names


def _entry(name: str, part: str | None, keys: Mapping[str, Any]) -> list[str]:
    given = {"name": name, "part": part, **keys}
    return ["[[reading.file]]"] + [
        f"{key} = {quoted(value) if isinstance(value, str) else value}"
        for key, value in given.items()
        if value
    ]


def as_configuration(identities: pd.DataFrame, sources: list[str]) -> str:
    """An entry for each row of `identities`. Reading with them gives the same assessments."""
    entries, names = [], entry_names(sources)
    rows = identities.astype(object).where(identities.notna(), None)
    # The peels inside a fit share its entry.
    for row in rows.drop_duplicates(["source", "part"]).itertuples():
        is_undecided = row.role_rule == undecided.__name__
        keys = {
            "stock": row.stock,
            "assessment_year": row.assessment_year,
            "role": None if is_undecided else row.role,
        }
        origins = {"stock": row.stock_from, "year": row.year_from, "role": row.role_from}
        comment = "; ".join(f"{key}: {origin}" for key, origin in origins.items() if origin)
        lines = [f"# {' '.join(comment.split())}", *_entry(names[row.source], row.part, keys)]
        if is_undecided:
            lines.append('# role = "assessment"  # Remove the first # for the accepted run.')
        entries.append("\n".join(lines))
    return "\n\n".join(entries)
