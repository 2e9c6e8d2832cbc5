"""Price each guess that reading kept: the historical sigma with it, and with the other reading."""

import math
from collections.abc import Sequence

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import muted
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Guess
from stocksigma.sections import AnalysisSettings
from stocksigma.sigma.historical import pooling
from stocksigma.sigma.historical.robustness import headline_terms
from stocksigma.sigma.panel import panel_of
from stocksigma.standardise.stage import standardise

# Screening is done again this many times for each kind. Beyond that, files are only dropped from
# the screened series, which is far quicker and nearly always gives the same figure.
_MOST_SCREENED_AGAIN = 5


def priced(guesses: Sequence[Guess], tables: Tables, settings: AnalysisSettings) -> list[str]:
    """The warnings, those that move sigma most first. One with no price comes last."""
    joins = _joinable(guesses, tables["observations"])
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


def _joinable(guesses: Sequence[Guess], observations: pd.DataFrame) -> list[Guess]:
    """Two stocks that each have an assessment of one year cannot simply be made one."""
    joins = [guess for guess in guesses if guess.joined]
    if not joins:
        return []
    years = observations.groupby("stock", observed=True)["assessment_year"].unique().map(set)
    return [
        guess
        for guess in joins
        if not set.intersection(*(years.get(stock, set()) for stock in guess.joined or ()))
    ]


def _worded(guess: Guess, base: float, other: float) -> str:
    said = [
        "cannot be estimated" if math.isnan(sigma) else f"is {sigma:.3f}" for sigma in (base, other)
    ]
    if guess.joined:
        return f"Sigma {said[0]} with them apart, and {said[1]} with them as one."
    return f"Sigma {said[0]} with this, and {said[1]} without it. An assessment list resolves it."


def _without(rows: pd.DataFrame | None, guess: Guess) -> pd.DataFrame | None:
    return None if rows is None else rows[~rows["source"].isin(guess.without)]


def _batches(joins: Sequence[Guess]) -> list[list[Guess]]:
    """Stocks are screened each by itself, so joins that share none can be screened together."""
    batches: list[tuple[set[str], list[Guess]]] = []
    for guess in joins:
        pair = guess.joined or ()
        if (batch := next((b for b in batches if b[0].isdisjoint(pair)), None)) is None:
            batches.append(batch := (set(), []))
        batch[0].update(pair)
        batch[1].append(guess)
    return [guesses for _, guesses in batches]


def _sigmas_joined(
    joins: Sequence[Guess], apart: pd.DataFrame, tables: Tables, settings: AnalysisSettings
) -> dict[Guess, float]:
    """Sigma with each join by itself, from the `_terms` of the stocks when all are apart."""
    pairs = {guess: guess.joined for guess in joins if guess.joined}
    observations = tables["observations"]
    names = observations["stock"].astype("str").replace({b: a for a, b in pairs.values()})
    changed = tables | {"observations": observations.assign(stock=names.astype("category"))}
    if (series := _screened(changed, settings)) is None:
        return {}
    joined = _terms(series, settings)
    return {
        guess: _pooled(
            pd.concat([apart[~apart.index.isin(pair)], joined[joined.index.isin(pair)]]), settings
        )
        for guess, pair in pairs.items()
    }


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
