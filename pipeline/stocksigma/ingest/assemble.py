"""Join what the files hold into the tables that a run starts from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.archives import overlaps
from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.records import Block, Contents
from stocksigma.ingest.tabular import descriptions
from stocksigma.ingest.tabular.by_model import Models
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Files, Observations
from stocksigma.schemas.standardised import Exclusions

_TEXT = ("stock", "assessment", "definition", "unit", "assessment_type")
_NUMBERS = {"assessment_year": int, "year": int, "biomass": float, "cv": float, "row": int}


def assemble(
    contents: list[tuple[str, Contents]], notes: dict[str, list[str]], models: Models
) -> tuple[Tables, list[str]]:
    """The tables, and the conflicts among the files. `contents` and `notes` go by file name."""
    files = _files(contents, notes)
    contents = overlaps.reconcile(contents)
    series = _observations([(name, part) for name, found in contents for part in found.blocks])
    have_series = set(series["stock"].cat.categories)
    described, problems = descriptions.gather(contents, have_series)
    left_out = [
        asdict(item) | {"source": name}
        for name, found in contents
        for item in found.left_out
        # One export may lack a stock's series that another has.
        if not (item.scope == "stock" and item.stock in have_series)
    ]
    tables = {
        "observations": series,
        "stock_descriptions": described,
        "files": files,
        "exclusions": Exclusions.from_rows(left_out),
    }
    tables |= overlaps.described_assessments(contents)
    for name, model in models.items():
        if frames := [found.tables[name] for _, found in contents if name in found.tables]:
            try:
                tables[name] = model.accept(pd.concat(frames, ignore_index=True))
            except InputError as error:
                problems += error.problems
    return tables, problems


def _files(contents: list[tuple[str, Contents]], notes: dict[str, list[str]]) -> pd.DataFrame:
    by_file = defaultdict(list)
    for name, found in contents:
        by_file[name].append(found)
    return Files.from_rows(
        [
            {
                "source": name,
                "format": ", ".join(dict.fromkeys(f.format for f in by_file[name] if f.format))
                or "not read",
                "n_rows": sum(found.n_rows for found in by_file[name]),
                "note": " ".join(noted) or None,
                "archive": any(found.archive for found in by_file[name]),
            }
            for name, noted in notes.items()
        ]
    )


def _observations(blocks: Sequence[tuple[str, Block]]) -> pd.DataFrame:
    """From each block and the name of its file."""
    text = {name: _concatenate([getattr(part, name) for _, part in blocks]) for name in _TEXT}
    text["source"] = _concatenate([Labels.repeat(source, len(part)) for source, part in blocks])
    data: dict[str, Any] = {
        name: _numbers([getattr(part, name) for _, part in blocks], kind)
        for name, kind in _NUMBERS.items()
    }
    text["assessment"] = _labelled(text["assessment"], data["assessment_year"])
    data |= {name: _categorical(labels) for name, labels in text.items()}
    ordered = {name: data[name] for name in Observations.to_schema().columns}
    # In place, since a copy of the largest table would set the peak of a run's memory.
    return Observations.validate(pd.DataFrame(ordered, copy=False), inplace=True)


def _numbers(parts: list[NDArray[Any]], kind: type) -> NDArray[Any]:
    if len(parts) == 1:
        # One large file's columns are taken over, not copied.
        return np.require(parts[0], kind, ["C", "W"])
    return np.concatenate([np.empty(0, kind), *parts], dtype=kind)


def _concatenate(parts: list[Labels]) -> Labels:
    if len(parts) == 1:
        return parts[0]
    index: dict[str, int] = {}
    # The columns of a wide table share their list of stocks, which is then coded once.
    recoded: dict[int, NDArray[np.int32]] = {}
    for part in parts:
        if id(part.names) not in recoded:
            codes = [index.setdefault(name, len(index)) for name in part.names]
            recoded[id(part.names)] = np.array([*codes, -1], np.int32)
    pieces = [recoded[id(part.names)][part.codes] for part in parts]
    return Labels(np.concatenate([np.empty(0, np.int32), *pieces]), list(index))


def _labelled(given: Labels, years: NDArray[np.int64]) -> Labels:
    """Each assessment's label, which is its year by default."""
    first, last = (int(years.min()), int(years.max())) if len(years) else (0, 0)
    default = Labels(
        np.subtract(years, first, dtype=np.int16, casting="unsafe"),
        [str(year) for year in range(first, last + 1)],
    )
    return given.fill(default) if given.names else default


def _categorical(labels: Labels) -> pd.Categorical:
    """With only the names in use as categories, sorted, so that row order leaves no trace."""
    used = np.zeros(len(labels.names) + 1, bool)
    used[pd.unique(labels.codes[:1] if labels.codes.strides == (0,) else labels.codes)] = True
    categories = sorted(
        {name for name, is_used in zip(labels.names, used, strict=False) if is_used}
    )
    index = {name: code for code, name in enumerate(categories)}
    smallest = np.min_scalar_type(-len(categories) - 2)
    table = np.array([*(index.get(name, -1) for name in labels.names), -1], smallest)
    codes = np.require(labels.lookup(table), requirements=["C", "W"])
    return pd.Categorical.from_codes(codes, pd.Index(categories, dtype="str"), validate=False)
