"""Add up the parts of a stock, which stocks.csv names in `part_of`.

Each part is first screened alone, so that no fault of one is hidden in a sum. The sums then stand
among the observations, as the whole's own.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stocksigma.logs import logger
from stocksigma.schemas.reading import Observations
from stocksigma.schemas.standardised import Conversions
from stocksigma.sections.standardise import Correction
from stocksigma.standardise.context import Context
from stocksigma.standardise.exclusions import Ledger, Rule, some
from stocksigma.standardise.labels import understood_series
from stocksigma.standardise.row_groups import per_label, recode
from stocksigma.standardise.screening.labels import screen_labels
from stocksigma.standardise.screening.unit_errors import drop_unit_errors, times_off
from stocksigma.standardise.screening.values import screen_values
from stocksigma.standardise.series_arrays import SeriesArrays, series_table
from stocksigma.standardise.series_labels import labels
from stocksigma.standardise.stocks import with_wholes

log = logger(__name__)


@dataclass(frozen=True)
class Wholes:
    """The inputs with each stock's parts replaced by their sum."""

    observations: pd.DataFrame
    stock_descriptions: pd.DataFrame
    # The user's corrections that were not for parts, and are still to be made.
    corrections: list[Correction]
    # A row of `conversions` for each part of each sum, with the sum's assessment and definition.
    sums: pd.DataFrame | None = None


def add_parts(observations: pd.DataFrame, context: Context) -> Wholes:
    """Without `part_of`, the inputs as they are."""
    whole_of, alias_of = context.whole_of, context.alias_of
    corrections = list(context.settings.screening.corrections)
    if not whole_of or observations.empty:
        return Wholes(observations, context.stock_descriptions, corrections)
    of_parts = [each for each in corrections if alias_of.get(each.stock, each.stock) in whole_of]
    stock = recode(observations["stock"], lambda name: alias_of.get(name, name))
    is_part = stock.isin(whole_of).to_numpy()
    others, parts = observations[~is_part], observations[is_part].reset_index(drop=True)

    file_series, file_series_of_row = understood_series(parts, of_parts, context)
    eligible = screen_labels(file_series, context)
    arrays = screen_values(parts, file_series_of_row, eligible, context.ledger)
    reported = series_table(arrays, eligible)
    off = times_off(arrays, reported, context.settings.screening.unit_error_ratio)
    sound = drop_unit_errors(reported, off, context.ledger)

    is_whole = stock.isin(set(whole_of.values())).to_numpy()
    assessed_whole = set(
        zip(stock[is_whole], observations["assessment_year"][is_whole], strict=True)
    )
    sums, steps = [], []
    for whole, terms in _addable(sound, whole_of, assessed_whole, context.ledger):
        if (added := _sum(whole, terms, arrays, parts, context.ledger)) is not None:
            sums.append(added)
            steps.append(_steps(added, terms))
    return Wholes(
        _together(others, sums),
        with_wholes(context.stock_descriptions, whole_of, alias_of),
        [each for each in corrections if each not in of_parts],
        pd.concat(steps) if steps else None,
    )


def _addable(
    series: pd.DataFrame, whole_of: dict[str, str], assessed: set[tuple[str, int]], ledger: Ledger
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each whole with a set of series, one from each of its parts. The rest go on record."""
    parts_of = defaultdict(set)
    for part, whole in whole_of.items():
        parts_of[whole].add(part)
    if alone := sorted(whole for whole, parts in parts_of.items() if len(parts) == 1):
        log.warning("Only one stock is part_of %s, and is taken as the whole.", some(alone))
    lost = []

    def leave_out(rows: pd.DataFrame, rule: Rule, reason: str) -> None:
        ledger.record(rows, "assessment", rule, reason)
        lost.append(f"{whole} {year}")

    wholes = per_label(series["stock"], lambda name: whole_of.get(name, ""), "")
    for (whole, year), rows in series.groupby([wholes, "assessment_year"]):
        parts = parts_of[whole]
        if (whole, year) in assessed:
            leave_out(rows, "whole_given", f"{whole} has a {year} assessment of its own.")
            continue
        several = rows.groupby("stock")["assessment"].nunique().max() > 1
        for _, run in rows.groupby("assessment") if several else [(None, rows)]:
            if missing := sorted(parts - set(run["stock"])):
                which = f"labelled {run['assessment'].iloc[0]}" if several else f"in {year}"
                reason = (
                    f"{whole} needs all its parts, and {some(missing)} has no usable assessment"
                )
                leave_out(run, "part_missing", f"{reason} {which}.")
                continue
            kind = run.groupby(["meaning", "base"], dropna=False).ngroup()
            in_all = (kind.map(kind.value_counts()) == len(parts)) & ~_of_unknown_scale(run)
            reasons = [
                f"Not every part of {whole} is shown to give {label}, so it cannot be added."
                for label in labels(run[~in_all])
            ]
            ledger.record(
                run[~in_all], "series" if in_all.any() else "assessment", "parts_differ", reasons
            )
            if not in_all.any():
                lost.append(f"{whole} {year}")
            for _, terms in run[in_all].groupby(kind[in_all]):
                yield whole, terms
    if lost:
        log.warning(
            "These stocks' parts are not added in some assessment years, and are left out there: "
            "%s. The exclusions say why.",
            some(dict.fromkeys(lost)),
        )


def _of_unknown_scale(series: pd.DataFrame) -> pd.Series:
    """Each model has its own scale for eggs, so they are added only in a stated unit."""
    eggs = per_label(series["meaning"], lambda name: name.startswith("spawning output"), False)
    return series["unverified"] | (series["unit"].isna() & eggs)


def _sum(
    whole: str, terms: pd.DataFrame, arrays: SeriesArrays, parts: pd.DataFrame, ledger: Ledger
) -> pd.DataFrame | None:
    """Observations of the whole, in the first part's unit. The parts' errors are independent."""
    rows, term = arrays.rows(terms.index.to_numpy())
    first = terms.iloc[0]
    value, origin = arrays.value(rows) / first["size"], parts.iloc[arrays.origin[rows]]
    values = pd.DataFrame(
        {
            "year": arrays.year(rows),
            "biomass": value,
            "variance": (origin["cv"].to_numpy() * value) ** 2,
            "row": origin["row"].to_numpy(),
        }
    )
    common = (values.groupby("year")["year"].transform("size") == len(terms)).to_numpy()
    spare = terms.assign(n=np.bincount(term, ~common)).query("n > 0")
    reason = f"Another part of {whole} lacks these years."
    ledger.record(spare, "values" if common.any() else "series", "part_missing", reason)
    if not common.any():
        return None
    by_year = values[common].groupby("year")
    total = by_year[["biomass", "variance"]].sum(min_count=len(terms))
    same_label = terms["assessment"].nunique() == 1
    return total.reset_index().assign(
        stock=whole,
        assessment=first["assessment"] if same_label else str(first["assessment_year"]),
        assessment_year=first["assessment_year"],
        definition=first["definition"],
        unit=first["unit"],
        # If one part is an update, the sum is not free to differ either.
        assessment_type=terms["assessment_type"].iloc[terms["update"].argmax()],
        cv=(np.sqrt(total["variance"]) / total["biomass"]).to_numpy(),
        source=" + ".join(dict.fromkeys(terms["source"])),
        row=by_year["row"].first().to_numpy(),
    )


def _steps(added: pd.DataFrame, terms: pd.DataFrame) -> pd.DataFrame:
    whole, first = added.iloc[0], terms.iloc[0]
    return pd.DataFrame(
        {
            "stock": whole["stock"],
            "definition": [
                f"{row.stock} {row.assessment} in {row.source}: {label}"
                for row, label in zip(terms.itertuples(), labels(terms), strict=True)
            ],
            "target": f"assessment {whole['assessment']}: {labels(terms)[0]}",
            "method": "sum",
            "factor": (terms["scale"] / first["size"]).to_numpy(),
            "n_years": len(added),
        }
    )


def with_sums(conversions: pd.DataFrame, wholes: Wholes, used: pd.Series) -> pd.DataFrame:
    """The conversions, led by the sums behind the stocks that are `used`."""
    if wholes.sums is None:
        return conversions
    both = pd.concat([wholes.sums[wholes.sums["stock"].isin(used)], conversions])
    return Conversions.conform(both.sort_values("stock", kind="stable"))


def _together(others: pd.DataFrame, sums: list[pd.DataFrame]) -> pd.DataFrame:
    text = others.select_dtypes("category").columns
    frames = [frame[others.columns].astype(dict.fromkeys(text, "str")) for frame in (others, *sums)]
    return Observations.conform(pd.concat(frames, ignore_index=True))
