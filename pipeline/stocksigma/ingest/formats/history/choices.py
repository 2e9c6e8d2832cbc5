"""From the series of a history table to one per assessment and quantity, asking where need be."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stocksigma.errors import InputError
from stocksigma.ingest.contents import Block, LeftOut
from stocksigma.ingest.grid.cells import Labels
from stocksigma.ingest.grid.quantities import Heading
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.settings.loading import quoted

_REASONS = {
    "other": ("not_stock_size", "is not a measure of stock size"),
    "spread": ("interval", "is a measure of spread, not an estimate"),
    "low": ("interval", "is a lower bound, not an estimate"),
    "high": ("interval", "is an upper bound, not an estimate"),
}


@dataclass(frozen=True)
class Series:
    """One row or column of a history table. `stock` is None if it runs across several."""

    stock: str | None
    assessment_year: int
    heading: Heading
    # Such as "column 4", and its heading as written.
    place: str
    text: str
    values: Block


def settle(sheet: Sheet, series: Sequence[Series]) -> tuple[list[Block], list[LeftOut]]:
    """Raises InputError with the lines of configuration to add, if a year has several models."""
    by_assessment = defaultdict(list)
    for one in series:
        if len(one.values):
            by_assessment[one.stock, one.assessment_year].append(one)
    several_stocks = len({stock for stock, _ in by_assessment}) > 1
    blocks, left_out, questions = [], [], []
    for (stock, year), group in by_assessment.items():
        models, rest = _models(group)
        left_out += [_left_out(one, *_REASONS[one.heading.role]) for one in rest]
        rivals = sorted(filter(None, models), key=lambda name: name.lower() != "base")
        key = f"{stock} {year}" if several_stocks else str(year)
        choice = sheet.source.options.choose.get(key)
        if choice is None and len(rivals) < 2:
            blocks += [one.values for group in models.values() for one in group]
            continue
        if choice not in (*rivals, "all", "none"):
            listed = " or ".join(map(quoted, rivals[1:] or ["none"]))
            name = key if key.isdigit() else quoted(key)
            first = quoted(rivals[0] if rivals else "all")
            questions.append(f"choose.{name} = {first}  # or {listed}")
            continue
        for name, members in models.items():
            if choice == "all":
                blocks += [_labelled(one, f"{year} {name}".strip()) for one in members]
            elif choice != "none" and name in (choice, ""):
                blocks += [one.values for one in members]
            else:
                why = f"was not chosen: the configuration says {quoted(choice)} for {key}"
                left_out += [_left_out(one, "not_chosen", why) for one in members]
    keys = {f"{stock} {year}" if several_stocks else str(year) for stock, year in by_assessment}
    if unused := sorted(sheet.source.options.choose.keys() - keys) if not sheet.tab else []:
        sheet.source.note(f"Has no assessment {', '.join(unused)}, which choose names.")
    if questions:
        raise InputError(
            f"{sheet.where}: has several models for one assessment year, and only you can say "
            'which was adopted. Name one for each year ("all" counts each as an assessment, and '
            '"none" leaves the year out), and ' + sheet.source.how_to_set(*questions)
        )
    return blocks, left_out


def _models(group: list[Series]) -> tuple[dict[str, list[Series]], list[Series]]:
    """One year's estimates by model, and its other series. A model may have no name."""
    roles = {one.heading.role for one in group}
    # With no central estimate, a low and a high series are two models, not an interval.
    bracket = "estimate" not in roles and {"low", "high"} <= roles
    wanted = ("low", "high") if bracket else ("estimate",)
    estimates = [one for one in group if one.heading.role in wanted]
    names = [one.heading.role if bracket else one.heading.model for one in estimates]
    quantities = [one.heading.definition for one in estimates]
    pairs = list(zip(names, quantities, strict=True))
    models = defaultdict(list)
    for one, (name, quantity) in zip(estimates, pairs, strict=True):
        # A series that its model's name does not tell from another is known by its place.
        unclear = pairs.count((name, quantity)) > 1 or (not name and quantities.count(quantity) > 1)
        models[one.place if unclear else name].append(one)
    return models, [one for one in group if one.heading.role not in wanted]


def _labelled(one: Series, label: str) -> Block:
    return replace(one.values, assessment=Labels.repeat(label, len(one.values)))


def _left_out(one: Series, rule: str, why: str) -> LeftOut:
    reason = f"'{one.text}' ({one.place}) {why}."
    return LeftOut("series", rule, reason, len(one.values), one.stock, str(one.assessment_year))
