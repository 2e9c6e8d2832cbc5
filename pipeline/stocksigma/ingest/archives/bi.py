"""The pairs published by Bi et al. 2023: a row a pair, and two columns a quantity."""

import numpy as np
import pandas as pd

from stocksigma.ingest.containers.sheet import Sheet, find_header
from stocksigma.ingest.records import Contents
from stocksigma.ingest.tabular.body import below
from stocksigma.ingest.tabular.columns import numbers
from stocksigma.sections.sigma import FURTHER_QUANTITIES

_PREFIXES = {
    "biomass": "B",
    "ofl": "OFL_ty",
    "fishing_mortality": "F",
    "f_msy": "Fmsy",
    "b_msy": "Bmsy",
    "b_over_bmsy": "B_by_Bmsy",
    "f_over_fmsy": "F_by_Fmsy",
}
_VALUES = {name: (f"{prefix}_old", f"{prefix}_recent") for name, prefix in _PREFIXES.items()}
_OPTIONAL = ("council", "ty", "interval")


def read_sheet(sheet: Sheet) -> Contents | None:
    found = {name: find_header(sheet, ["stockid", *two]) for name, two in _VALUES.items()}
    rows = {quantity: index for quantity, index in found.items() if index is not None}
    if not rows:
        return None
    columns = [name for quantity in rows for name in _VALUES[quantity]]
    body = below(sheet, min(rows.values()), ["stockid", *columns, *_OPTIONAL])
    body.require_rows()
    year, interval = (numbers(body, n) if n in body.at else np.nan for n in ("ty", "interval"))
    common = {
        "stock": pd.array(body.stocks("stockid").to_list(), "str"),
        "group": pd.array(body.text("council").to_list(), "str"),
        "year": year,
        "earlier_year": year + 1,
        "later_year": year + 1 + interval,
        "source": sheet.source.name,
        "row": body.rows,
    }
    frames = []
    for quantity in rows:
        earlier, later = (numbers(body, name) for name in _VALUES[quantity])
        frame = pd.DataFrame({**common, "quantity": quantity, "earlier": earlier, "later": later})
        if quantity in FURTHER_QUANTITIES:
            # Many stocks have no reference points, and nothing is then left out.
            frame = frame.dropna(subset=["earlier", "later"], how="all")
        frames.append(frame)
    body.check()
    if "ty" in body.at:
        sheet.source.note(
            "It gives no assessment years, so each assessment is dated a year after its final year."
        )
    return Contents("pairs of Bi et al. 2023", tables={"pairs": pd.concat(frames)})
