"""The tables that users write: OFLs, states of nature and the inputs of the harvest rules."""

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.contents import Contents
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.names import YEAR_IN_TEXT
from stocksigma.ingest.tables import all_columns, model_frame, required_columns


def read_sheet(sheet: Sheet) -> Contents | None:
    fits = {}
    for name, model in input_models().items():
        required = required_columns(model)
        if (index := headers.find_header(sheet, required)) is not None:
            if (
                len(required) <= 2
                and sum(map(bool, map(YEAR_IN_TEXT.search, sheet.top[index]))) > 1
            ):
                # A history table may have a column of catch beside those of its assessments.
                continue
            known = headers.match(sheet, sheet.top[index], all_columns(model))
            fits[name] = (len(required), len(known)), index
    if not fits:
        return None
    best = max(fit for fit, _ in fits.values())
    names = [name for name, (fit, _) in fits.items() if fit == best]
    if len(names) > 1:
        raise InputError(
            f"{sheet.where}: has the columns of both the {' and the '.join(names)} table. "
            "Remove the columns that do not belong, or split it in two."
        )
    name = names[0]
    return Contents(name, tables={name: model_frame(sheet, fits[name][1], input_models()[name])})
