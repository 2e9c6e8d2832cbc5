"""Find a summary table's series of stock size: in columns, or named down a column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stocksigma.ingest.contents import LeftOut
from stocksigma.ingest.formats.summary import headings, measures
from stocksigma.ingest.formats.summary.measures import Measure
from stocksigma.ingest.formats.summary.rows import Mask
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.table_body import Body
from stocksigma.ingest.names import YEAR_IN_TEXT

# These say whose estimate it is, not what was estimated.
_OF_THE_RUN = re.compile(
    r"(?i)\(?(?<![a-z])(?:model[ _.]?\d[\d._]*[a-z]?"
    r"|(?:current|this|base|final|accepted)(?:[ _.]?(?:assessment|model|case|run))?)(?![a-z])\)?"
)


@dataclass(frozen=True)
class Series:
    measure: Measure
    definition: str | None
    unit: str | None
    # In a table with its quantities down a column, the rows of this one.
    rows: Mask | None = None


def find(body: Body) -> tuple[list[Series], int | None]:
    """The series of stock size, and the column that names the quantities if there is one."""
    bare = [
        column.position
        for column in measures.columns_of(body)
        if headings.is_bare_estimate(body.header[column.position])
        and body.holds_numbers(column.position)
    ]
    bare.sort(key=lambda position: "mean" in body.header[position].lower())
    named = [] if "biomass" in body.at else measures.sizes(body)
    plain = [m.column.position for m in named if m.column.heading.quantity.lower() == "biomass"]
    values = [body.at["biomass"]] if "biomass" in body.at else plain or bare
    if values and len(named) == len(plain) and (label := _label_column(body)) is not None:
        return list(_by_label(body, label, measures.at(body, values[0]))), label
    if "biomass" in body.at:
        named = [measures.at(body, values[0])]
    elif plain and not headers.match(body.sheet, body.header, ["catch"]):
        # As in a long table. Beside catches it is a model's total biomass, among its other output.
        named = [measures.at(body, plain[0])] if len(named) > 1 else named
    elif not named and bare:
        return list(_by_name(body, measures.at(body, bare[0]))), None
    elif len(named) == 1 and _is_only_a_letter(body, named[0]):
        return [], None
    definitions = _without_run_names([_definition(body, m, len(named)) for m in named])
    pairs = zip(named, definitions, strict=True)
    return [Series(m, definition, m.column.heading.unit) for m, definition in pairs], None


def _without_run_names(definitions: list[str | None]) -> list[str | None]:
    """SSB (base) is SSB, unless another column would be too."""
    plain = [name and (_OF_THE_RUN.sub(" ", name).strip(" _.,:;-") or name) for name in definitions]
    keys = [headers.key(name or "") for name in plain]
    return [
        short if keys.count(key) == 1 else name
        for name, short, key in zip(definitions, plain, keys, strict=True)
    ]


def _definition(body: Body, measure: Measure, n_measures: int) -> str | None:
    heading = measure.column.heading
    # Biomass alone is whichever biomass the table's author had in mind.
    is_vague = n_measures == 1 and "biomass" in body.header[measure.column.position].lower()
    if heading.kind != "size" or (is_vague and heading.quantity.lower() == "biomass"):
        return None
    return heading.quantity


def _is_only_a_letter(body: Body, measure: Measure) -> bool:
    """B is biomass only in the company of a model's other quantities."""
    kinds = {column.heading.kind for column in measures.columns_of(body)}
    is_letter = len(body.header[measure.column.position]) == 1
    return is_letter and not measure.beside and "other" not in kinds


def _label_column(body: Body) -> int | None:
    """The column that names each row's quantity, such as WHAM's Estimate or FLR's qname."""
    words = [position for position in body.others if not body.holds_numbers(position)]
    for position in words:
        if any(_label(name).kind == "size" for name in body.text(position).names[:500]):
            return position
    named = headers.match(body.sheet, body.header, ["definition"]).get("definition", [])
    return next((position for position in named if position in words), None)


def _label(name: str) -> headings.Heading:
    # An FLStock keeps total biomass in its slot called stock.
    return headings.parse("total biomass" if name == "stock" else name)


def _by_label(body: Body, label: int, measure: Measure) -> Iterator[Series]:
    text = body.text(label)
    parsed = {name: _label(name) for name in text.names}
    for name, heading in sorted(parsed.items(), key=lambda it: not measures.is_spawning(it[0])):
        # Under a header that says biomass, any label but catch and the like is a kind of it.
        is_size = heading.kind == "size" or (
            heading.kind == "unknown" and measure.column.heading.kind == "size"
        )
        if is_size and heading.statistic == "estimate" and not heading.is_log:
            unit = heading.unit or measure.column.heading.unit
            yield Series(measure, heading.quantity, unit, text.where(name.__eq__))


def other_labels(body: Body, label: int, found: list[Series]) -> list[LeftOut]:
    text = body.text(label)
    rest = ~np.any([one.rows for one in found if one.rows is not None], axis=0)
    is_plain = text.where(
        lambda name: (h := headings.parse(name)).kind == "other" or h.statistic != "estimate"
    )
    left_out = []
    for rule, chosen, words in (
        ("not_stock_size", rest & is_plain, "Not estimates of stock size"),
        ("unread_rows", rest & ~is_plain, "Not known as measures of stock size, and not read"),
    ):
        if chosen.any():
            names = sorted({name or "(no name)" for name in text[chosen].to_list()})
            reason = f"{words}: {', '.join(names[:12])}{', ...' * (len(names) > 12)}."
            left_out.append(LeftOut("values", rule, reason, int(chosen.sum())))
            if rule == "unread_rows":
                body.sheet.source.note(reason)
    return left_out


def _by_name(body: Body, measure: Measure) -> Iterator[Series]:
    """Estimate, Low and High could be of anything, unless the sheet or file is called SSB."""
    name = YEAR_IN_TEXT.sub(" ", body.sheet.tab or body.sheet.source.path.stem)
    words = [headings.parse(word) for word in name.replace("_", " ").replace("-", " ").split()]
    sizes = [word.quantity for word in words if word.kind == "size" and len(word.quantity) > 1]
    if sizes and not any(word.kind == "other" or word.is_log for word in words):
        header = body.header[measure.column.position]
        body.sheet.source.note(f"Read {header} as {' '.join(sizes)}, as its name suggests.")
        yield Series(measure, " ".join(sizes), measure.column.heading.unit)
