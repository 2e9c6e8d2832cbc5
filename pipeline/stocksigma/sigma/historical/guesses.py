"""Price each guess that reading kept: the historical sigma with it, and with the other reading."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import muted
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Guess
from stocksigma.sections import AnalysisSettings
from stocksigma.sigma.historical import pooling
from stocksigma.sigma.historical.robustness import headline_terms
from stocksigma.sigma.panel import panel_of
from stocksigma.standardise.context import Context
from stocksigma.standardise.stage import standardise

# Screening is done again this many times for each kind. Beyond that, files are only dropped from
# the screened series, which is far quicker and nearly always gives the same figure.
_MOST_SCREENED_AGAIN = 5


@dataclass(frozen=True)
class _Join:
    guess: Guess
    # The new name for each of one stock's names in the observations.
    renamed: dict[str, str]
    # The stocks, as sigma knows them, whose terms the join may change.
    changed: set[str]


def priced(guesses: Sequence[Guess], tables: Tables, settings: AnalysisSettings) -> list[str]:
    """The warnings, those that move sigma most first. One with no price comes last."""
    joins = _joinable(guesses, tables, settings)
    series = _screened(tables, settings) if joins or any(g.without for g in guesses) else None
    terms = _terms(series, settings)
    base = _pooled(terms, settings)

    def price(sigma: float) -> float:
        """To have a sigma or none hangs on a guess more than any figure can."""
        return math.inf if math.isnan(base) != math.isnan(sigma) else abs(sigma - base)

    def sigma_of(other: pd.DataFrame | None) -> float:
        return _pooled(_terms(other, settings), settings)

    others = {g: sigma_of(_without(series, g)) for g in guesses if g.without}
    for guess in sorted(others, key=lambda guess: -price(others[guess]))[:_MOST_SCREENED_AGAIN]:
        kept = _without(tables["observations"], guess)
        others[guess] = sigma_of(_screened(tables | {"observations": kept}, settings))
    for batch in _batches(joins)[:_MOST_SCREENED_AGAIN]:
        others |= _sigmas_joined(batch, terms, tables, settings)
    prices = {
        guess: price(sigma) for guess, sigma in others.items() if not math.isnan(price(sigma))
    }
    return [
        f"{guess.message} {_worded(guess, base, others[guess])}"
        if guess in prices
        else guess.message
        for guess in sorted(guesses, key=lambda guess: -prices.get(guess, -1))
    ]


def _joinable(guesses: Sequence[Guess], tables: Tables, settings: AnalysisSettings) -> list[_Join]:
    """Two stocks that each have an assessment of one year cannot simply be made one."""
    pairs = {guess: guess.joined for guess in guesses if guess.joined}
    if not pairs:
        return []
    try:
        context = Context.of(tables, settings)
    except InputError:
        return []  # Screening reports it, after `check` has shown the files.
    made = tables["observations"].groupby("stock", observed=True)["assessment_year"].unique()
    years, written = defaultdict(set), defaultdict(list)
    for name, own in made.items():
        stock = context.alias_of.get(name, name)
        years[stock].update(own)
        written[stock].append(name)
    joins = []
    for guess, pair in pairs.items():
        # A part of a larger stock stays one.
        kept, lost = sorted(pair, key=lambda stock: stock not in context.part_of)
        if years[kept].isdisjoint(years[lost]):
            changed = {context.part_of.get(stock, stock) for stock in pair}
            joins.append(_Join(guess, dict.fromkeys(written[lost], kept), changed))
    return joins


def _worded(guess: Guess, base: float, other: float) -> str:
    said = [
        "cannot be estimated" if math.isnan(sigma) else f"is {sigma:.3f}" for sigma in (base, other)
    ]
    if guess.joined:
        return f"Sigma {said[0]} with them apart, and {said[1]} with them as one."
    return f"Sigma {said[0]} with this, and {said[1]} without it. An assessment list resolves it."


def _without(rows: pd.DataFrame | None, guess: Guess) -> pd.DataFrame | None:
    return None if rows is None else rows[~rows["source"].isin(guess.without)]


def _batches(joins: Sequence[_Join]) -> list[list[_Join]]:
    """Stocks are screened each by itself, so joins that share none can be screened together."""
    batches: list[tuple[set[str], list[_Join]]] = []
    for join in joins:
        if (batch := next((b for b in batches if b[0].isdisjoint(join.changed)), None)) is None:
            batches.append(batch := (set(), []))
        batch[0].update(join.changed)
        batch[1].append(join)
    return [together for _, together in batches]


def _sigmas_joined(
    joins: Sequence[_Join], apart: pd.DataFrame, tables: Tables, settings: AnalysisSettings
) -> dict[Guess, float]:
    """Sigma with each join by itself, from the `_terms` of the stocks when all are apart."""
    observations = tables["observations"]
    renamed = {old: new for join in joins for old, new in join.renamed.items()}
    names = observations["stock"].astype("str").replace(renamed)
    changed = tables | {"observations": observations.assign(stock=names.astype("category"))}
    if (series := _screened(changed, settings)) is None:
        return {}
    joined = _terms(series, settings)

    def sigma_with(stocks: set[str]) -> float:
        terms = [apart[~apart.index.isin(stocks)], joined[joined.index.isin(stocks)]]
        return _pooled(pd.concat(terms), settings)

    return {join.guess: sigma_with(join.changed) for join in joins}


def _screened(tables: Tables, settings: AnalysisSettings) -> pd.DataFrame | None:
    """The series, each with its file; None if screening refuses."""
    try:
        with muted():
            result = standardise(tables, settings)
    except InputError:
        return None
    keys = ["stock", "assessment"]
    sources = result["assessments"].astype(dict.fromkeys(keys, "str")).set_index(keys)["source"]
    rows = pd.MultiIndex.from_frame(result["series"][keys].astype("str"))
    return result["series"].assign(source=sources.reindex(rows).to_numpy())


def _terms(series: pd.DataFrame | None, settings: AnalysisSettings) -> pd.DataFrame:
    """What each stock adds to the pooled sigma, by its name."""
    if series is None or series.empty:
        return pd.DataFrame()
    panel = panel_of(series)
    return pd.DataFrame(headline_terms(panel, settings.sigma)[0], index=panel.stocks)


def _pooled(terms: pd.DataFrame, settings: AnalysisSettings) -> float:
    if terms.empty:
        return math.nan
    total = terms.to_numpy(float).sum(axis=0)
    return (
        float(pooling.pool(total, settings.sigma.pooling)) if pooling.has_sigma(total) else math.nan
    )
