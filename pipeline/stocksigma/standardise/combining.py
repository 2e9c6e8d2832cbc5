"""Add up the parts of a stock, which stocks.csv names in `part_of`.

Each part is first screened alone, so that no fault of one is hidden in a sum. The sums then stand
among the observations, as the combined stock's own.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stocksigma.logs import logger
from stocksigma.schemas.reading import Observations
from stocksigma.schemas.standardised import Conversions, Exclusions
from stocksigma.sections.standardise import Correction
from stocksigma.standardise.context import Context
from stocksigma.standardise.exclusions import Ledger
from stocksigma.standardise.labels import labels, understood_series
from stocksigma.standardise.screening.labels import screen_labels
from stocksigma.standardise.screening.unit_errors import drop_unit_errors, times_off
from stocksigma.standardise.screening.values import screen_values
from stocksigma.standardise.series_arrays import SeriesArrays, series_table
from stocksigma.text import some_of

log = logger(__name__)

# What describes a part alone, and so does not pass to the combined stock.
_OF_THE_PART = ["name", "aliases", "within_cv", "part_of"]


@dataclass(frozen=True)
class CombinedStocks:
    """The inputs with each stock's parts replaced by their sum."""

    observations: pd.DataFrame
    stock_descriptions: pd.DataFrame
    # The user's corrections that were not for parts, and are still to be made.
    corrections: list[Correction]
    # A row of `conversions` for each part of each sum, with the sum's assessment and definition.
    sums: pd.DataFrame | None = None


def add_parts(observations: pd.DataFrame, context: Context) -> CombinedStocks:
    """Without `part_of`, the inputs as they are."""
    part_of, alias_of = context.part_of, context.alias_of
    corrections = list(context.settings.screening.corrections)
    if not part_of or observations.empty:
        return CombinedStocks(observations, context.stock_descriptions, corrections)
    of_parts = [each for each in corrections if alias_of.get(each.stock, each.stock) in part_of]
    stock = observations["stock"].map(lambda name: alias_of.get(name, name))
    is_part = stock.isin(part_of).to_numpy()
    others, parts = observations[~is_part], observations[is_part].reset_index(drop=True)

    file_series, file_series_of_row = understood_series(parts, of_parts, context)
    eligible = screen_labels(file_series, context)
    arrays = screen_values(parts, file_series_of_row, eligible, context.ledger)
    reported = series_table(arrays, eligible)
    off = times_off(arrays, reported, context.settings.screening.unit_error_ratio)
    sound = drop_unit_errors(reported, off, context.ledger)

    is_combined = stock.isin(set(part_of.values())).to_numpy()
    assessed_combined = set(
        zip(stock[is_combined], observations["assessment_year"][is_combined], strict=True)
    )
    sums, steps = [], []
    for combined, terms in _addable(sound, part_of, assessed_combined, context.ledger):
        if (added := _sum(combined, terms, arrays, parts, context.ledger)) is not None:
            sums.append(added)
            steps.append(_steps(added, terms))
    return CombinedStocks(
        _together(others, sums),
        _with_combined_stocks(context.stock_descriptions, part_of, alias_of),
        [each for each in corrections if each not in of_parts],
        pd.concat(steps) if steps else None,
    )


def _addable(
    series: pd.DataFrame, part_of: dict[str, str], assessed: set[tuple[str, int]], ledger: Ledger
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each combined stock with a set of series, one from each part. The rest go on record."""
    parts_of = defaultdict(set)
    for part, combined in part_of.items():
        parts_of[combined].add(part)
    if alone := sorted(combined for combined, parts in parts_of.items() if len(parts) == 1):
        log.warning(
            "Only one stock is part_of %s, and is taken as the whole.",
            some_of(alone),
        )
    lost = []
    combined_stock = series["stock"].astype("str").map(part_of)
    for (combined, year), rows in series.groupby([combined_stock, "assessment_year"]):
        if (combined, year) in assessed:
            reason = f"{combined} has a {year} assessment of its own."
            ledger.record(rows, "assessment", "whole_given", reason)
            lost.append(f"{combined} {year}")
            continue
        several = rows.groupby("stock")["assessment"].nunique().max() > 1
        for label, run in rows.groupby("assessment") if several else [(None, rows)]:
            which = f"labelled {label}" if several else f"in {year}"
            sets = _sets_in_every_part(combined, parts_of[combined], run, which, ledger)
            if not sets:
                lost.append(f"{combined} {year}")
            yield from ((combined, terms) for terms in sets)
    if lost:
        log.warning(
            "These stocks' parts are not added in some assessment years, and are left out there: "
            "%s. The exclusions say why.",
            some_of(dict.fromkeys(lost)),
        )


def _sets_in_every_part(
    combined: str, parts: set[str], run: pd.DataFrame, which: str, ledger: Ledger
) -> list[pd.DataFrame]:
    """One assessment's series, in a set for each measure that every part gives."""
    if missing := sorted(parts - set(run["stock"])):
        reason = f"{combined} needs all its parts, and {some_of(missing)} has no usable assessment"
        ledger.record(run, "assessment", "part_missing", f"{reason} {which}.")
        return []
    kind = run.groupby(["meaning", "base"], dropna=False).ngroup()
    in_all = (kind.map(kind.value_counts()) == len(parts)) & ~_of_unknown_scale(run)
    reasons = [
        f"Not every part of {combined} is shown to give {label}, so it cannot be added."
        for label in labels(run[~in_all])
    ]
    ledger.record(run[~in_all], "series" if in_all.any() else "assessment", "parts_differ", reasons)
    return [terms for _, terms in run[in_all].groupby(kind[in_all])]


def _of_unknown_scale(series: pd.DataFrame) -> pd.Series:
    """Each model has its own scale for eggs, so they are added only in a stated unit."""
    eggs = series["meaning"].str.startswith("spawning output", na=False)
    return series["unverified"] | (series["unit"].isna() & eggs)


def _sum(
    combined: str, terms: pd.DataFrame, arrays: SeriesArrays, parts: pd.DataFrame, ledger: Ledger
) -> pd.DataFrame | None:
    """The summed observations, in the first part's unit. The parts' errors are independent."""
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
    reason = f"Another part of {combined} lacks these years."
    ledger.record(spare, "values" if common.any() else "series", "part_missing", reason)
    if not common.any():
        return None
    by_year = values[common].groupby("year")
    total = by_year[["biomass", "variance"]].sum(min_count=len(terms))
    same_label = terms["assessment"].nunique() == 1
    return total.reset_index().assign(
        stock=combined,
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
    combined, first = added.iloc[0], terms.iloc[0]
    return pd.DataFrame(
        {
            "stock": combined["stock"],
            "definition": [
                f"{row.stock} {row.assessment} in {row.source}: {label}"
                for row, label in zip(terms.itertuples(), labels(terms), strict=True)
            ],
            "target": f"assessment {combined['assessment']}: {labels(terms)[0]}",
            "method": "sum",
            "factor": (terms["scale"] / first["size"]).to_numpy(),
            "n_years": len(added),
        }
    )


def with_sums(conversions: pd.DataFrame, combined: CombinedStocks, used: pd.Series) -> pd.DataFrame:
    """The conversions, led by the sums behind the stocks that are `used`."""
    if combined.sums is None:
        return conversions
    both = pd.concat([combined.sums[combined.sums["stock"].isin(used)], conversions])
    return Conversions.conform(both.sort_values("stock", kind="stable"))


def _together(others: pd.DataFrame, sums: list[pd.DataFrame]) -> pd.DataFrame:
    text = others.select_dtypes("category").columns
    frames = [frame[others.columns].astype(dict.fromkeys(text, "str")) for frame in (others, *sums)]
    return Observations.conform(pd.concat(frames, ignore_index=True))


def _with_combined_stocks(
    descriptions: pd.DataFrame, part_of: dict[str, str], alias_of: dict[str, str]
) -> pd.DataFrame:
    """A combined stock is described by its own row, and then by what its parts agree on."""
    combined = descriptions["stock"].replace(alias_of).map(part_of)
    by_combined = descriptions.drop(columns=["stock", *_OF_THE_PART], errors="ignore").groupby(
        combined
    )
    agreed = by_combined.first().where(by_combined.nunique() == 1)
    own = descriptions[combined.isna()].set_index("stock")
    table = own.combine_first(agreed)
    if "simulated" in descriptions:
        simulated = {
            *own.index[own["simulated"].eq(True)],
            *combined[descriptions["simulated"].eq(True)],
        }
        table["simulated"] = table.index.isin(simulated)
    return table.rename_axis("stock").reset_index()


def under_combined_stocks(
    exclusions: pd.DataFrame, part_of: dict[str, str], used: pd.DataFrame
) -> pd.DataFrame:
    """What is left out of a part is listed under its combined stock. `used` is `assessments`."""
    combined = exclusions["stock"].map(part_of).astype("str")
    of_part = combined.notna()
    if not of_part.any():
        return exclusions
    table = exclusions.assign(
        stock=combined.fillna(exclusions["stock"]),
        reason=exclusions["reason"].mask(
            of_part, "Part " + exclusions["stock"] + ": " + exclusions["reason"]
        ),
    )
    keys = ["stock", "assessment"]
    in_use = pd.MultiIndex.from_frame(table[keys]).isin(pd.MultiIndex.from_frame(used[keys]))
    lesser = (table["scope"] == "stock") | ((table["scope"] == "assessment") & in_use)
    table["scope"] = table["scope"].mask(of_part & lesser, "series")
    explained = {*used["stock"], *table["stock"][table["scope"] == "stock"]}
    reason = "No assessment has all its parts; the stock's other rows say why."
    emptied = [
        {
            "stock": name,
            "scope": "stock",
            "rule": "too_few_assessments",
            "reason": reason,
            "n_values": 0,
        }
        for name in sorted(set(combined.dropna()) - explained)
    ]
    both = pd.concat([table, Exclusions.from_rows(emptied)])
    return Exclusions.conform(both.sort_values(keys, kind="stable"))
