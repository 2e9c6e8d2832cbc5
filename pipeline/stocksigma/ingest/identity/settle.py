"""Give each model run its stock, year and role."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stocksigma.ingest.contents import Contents, block
from stocksigma.ingest.discover import InputFile
from stocksigma.ingest.names import YEAR_IN_TEXT, path_names, stock_in_report_name
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Identities
from stocksigma.settings.reading import FileOptions


def settle(
    contents: list[tuple[str, Contents]],
    files: Sequence[InputFile],
    options: dict[str, FileOptions],
) -> tuple[list[tuple[str, Contents]], Tables]:
    """The contents with each run as blocks; and `identities`, with the runs' own tables."""
    paths = {file.name: file.path for file in files}
    settled, rows, frames = [], [], defaultdict(list)
    for source, found in contents:
        blocks, left_out, given = list(found.blocks), list(found.left_out), options[source]
        for run in found.runs:
            names = path_names(paths[source])
            stocks = list(map(stock_in_report_name, names))
            depth = next((i for i, stock in enumerate(stocks) if stock), 0)
            stock = given.stock or stocks[depth] or run.stock or names[0]
            stock = f"{stock} {run.component}" if run.component else stock
            near = " ".join([run.sheet, *names[: depth + 1]])
            named = next(map(int, YEAR_IN_TEXT.findall(near)), run.end_year + 1)
            year = given.assessment_year or run.assessment_year or named
            kind = run.assessment_type or ("update" if "update" in near.lower() else None)
            role = "peel" if run.retro_year else "update" if kind == "update" else "assessment"
            rows.append(
                {"source": source, "part": run.component, "program": run.program, "stock": stock}
                | {"assessment": str(year), "assessment_year": year, "role": role}
                | {"end_year": run.end_year, "stock_from": "its path", "year_from": "its path"}
            )
            for name, frame in run.tables.items():
                frames[name].append(frame.assign(source=source))
            left_out += [replace(it, stock=stock, assessment=str(year)) for it in run.left_out]
            blocks += [
                block(
                    stock=stock,
                    assessment_year=year,
                    year=series.year,
                    biomass=series.biomass,
                    definition=(None if index else given.definition) or series.definition,
                    unit=(None if index else given.unit) or series.unit,
                    assessment_type=kind,
                    cv=np.nan if series.cv is None else series.cv,
                    row=0 if series.row is None else series.row,
                )
                for index, series in enumerate([] if run.retro_year else run.series)
            ]
        settled.append((source, replace(found, blocks=blocks, left_out=left_out, runs=[])))
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()}
    return settled, tables | ({"identities": Identities.from_rows(rows)} if rows else {})
