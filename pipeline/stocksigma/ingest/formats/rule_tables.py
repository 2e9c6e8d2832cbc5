"""The tables that users write: OFLs, states of nature and the inputs of the harvest rules."""

from dataclasses import replace

import msgspec

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.contents import Contents
from stocksigma.ingest.formats import single
from stocksigma.ingest.formats.summary import headings
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.names import YEAR_IN_TEXT
from stocksigma.ingest.tables import all_columns, model_frame, required_columns

# A model's summary table may have all of these beside its biomass.
_OF_A_MODEL = {"stock", "year", "catch", "spawners", "recruits", "m", "b_over_bmsy"}


def read_sheet(sheet: Sheet) -> Contents | None:
    sheet, fits = _with_states_biomass(sheet), {}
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
            if _is_an_assessment(sheet, index, known):
                continue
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
    index, model = fits[name][1], input_models()[name]
    frame = model_frame(sheet, index, model)
    if unused := _other_sizes(
        sheet, index, headers.match(sheet, sheet.top[index], all_columns(model))
    ):
        reason = f"Was read as the {name} table, which has no use for {', '.join(unused)}."
        sheet.source.skip("unread_column", reason, len(frame) * len(unused))
    return Contents(name, tables={name: frame})


def _with_states_biomass(sheet: Sheet) -> Sheet:
    """A table of states of nature may head its biomass SSB or spawning output."""
    index, options = headers.find_header(sheet, ["stock", "state"]), sheet.source.options
    if index is None or headers.match(sheet, sheet.top[index], ["biomass"]):
        return sheet
    sizes = _other_sizes(sheet, index, {})
    if len(sizes) != 1:
        return sheet
    options = msgspec.structs.replace(options, columns=options.columns | {"biomass": sizes[0]})
    return replace(sheet, source=replace(sheet.source, options=options))


def _is_an_assessment(sheet: Sheet, index: int, known: dict[str, list[int]]) -> bool:
    """A summary table has catch or recruits too. Beside catch, plain biomass may be a survey's."""
    sizes = _other_sizes(sheet, index, known)
    if not sizes or not known.keys() <= _OF_A_MODEL:
        return False
    if "biomass" in sheet.source.options.columns or single.is_dated(sheet):
        return True
    is_vague = all(headings.parse(name).key in ("biomass", "abundance") for name in sizes)
    return "stock" not in known and not is_vague


def _other_sizes(sheet: Sheet, index: int, known: dict[str, list[int]]) -> list[str]:
    """The headers of stock size that the rule has no use for."""
    taken = {position for positions in known.values() for position in positions}
    given = headers.key(sheet.source.options.columns.get("biomass", ""))
    return [
        name
        for position, name in enumerate(sheet.top[index])
        if name
        and position not in taken
        and (headings.parse(name).kind == "size" or headers.key(name) == given)
    ]
