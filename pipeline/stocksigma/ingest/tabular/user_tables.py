"""The tables that users write: stocks.csv, OFLs, states of nature and the harvest rules' inputs."""

from dataclasses import replace

import msgspec

from stocksigma.errors import Code, InputError, marked
from stocksigma.ingest.containers.sheet import Sheet, find_header, match_columns
from stocksigma.ingest.records import Contents, Fact
from stocksigma.ingest.tabular import descriptions, headings, summary
from stocksigma.ingest.tabular.body import below
from stocksigma.ingest.tabular.by_model import (
    Models,
    all_columns,
    missing_columns,
    model_frame,
    required_columns,
)
from stocksigma.vocabulary import headers
from stocksigma.vocabulary.file_names import YEAR_IN_TEXT

_COLUMNS = ("stock", *descriptions.COLUMNS)

# A model's summary table may have all of these beside its biomass.
_OF_A_MODEL = {"stock", "year", "catch", "spawners", "recruits", "m", "b_over_bmsy"}


def read_sheet(sheet: Sheet, models: Models) -> Contents | None:
    sheet, fits = _with_states_biomass(sheet), {}
    for name, model in models.items():
        required = required_columns(model)
        if (index := find_header(sheet, required)) is not None:
            if (
                len(required) <= 2
                and sum(map(bool, map(YEAR_IN_TEXT.search, sheet.top[index]))) > 1
            ):
                # A history table may have a column of catch beside those of its assessments.
                continue
            known = match_columns(sheet, sheet.top[index], all_columns(model))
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
    index, model = fits[name][1], models[name]
    try:
        frame = model_frame(sheet, index, model)
    except InputError as error:
        raise InputError(*marked(error.problems, Code.BAD_TABLE, table=name)) from None
    if unused := _other_sizes(
        sheet, index, match_columns(sheet, sheet.top[index], all_columns(model))
    ):
        reason = f"It was read as the {name} table, which has no use for {', '.join(unused)}."
        sheet.source.skip("unread_column", reason, len(frame) * len(unused))
    return Contents(name, tables={name: frame})


def read_stocks(sheet: Sheet) -> Contents | None:
    by_name = headers.key(sheet.tab or sheet.source.path.stem) == "stocks"
    matches = {i: match_columns(sheet, sheet.top[i], (*_COLUMNS, "year")) for i in sheet.headings}
    index = max(matches, key=lambda i: ("stock" in matches[i], len(matches[i])))
    found = matches[index]
    if "year" in found:
        return None
    if by_name and "stock" not in found:
        raise InputError(missing_columns(sheet, ["stock"]))
    if not by_name and ("stock" not in found or len(found) == 1 or sheet.separator == " "):
        return None
    # Beside no series, a plain cv can only be the stock's.
    header = ["within_cv" if headers.key(c) == "cv" else c for c in sheet.top[index]]
    body = below(sheet, index, _COLUMNS, () if "within_cv" in found else header)
    if not by_name and any(map(body.holds_numbers, body.others)):
        # More likely a rule's table that lacks a column, which the user should hear of.
        return None
    stocks = body.stocks()
    facts = [Fact(stock, "stock", stock) for stock in stocks.names]
    facts += descriptions.facts_in(body, stocks, body.others)
    body.check()
    return Contents("stock descriptions", facts=facts, describes=True)


def _with_states_biomass(sheet: Sheet) -> Sheet:
    """A table of states of nature may head its biomass SSB or spawning output."""
    index, options = find_header(sheet, ["stock", "state"]), sheet.source.options
    if index is None or match_columns(sheet, sheet.top[index], ["biomass"]):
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
    if "biomass" in sheet.source.options.columns or summary.is_dated(sheet):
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
