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

# Screening is done again for this many of each kind. Beyond that, files are only dropped from the
# screened series, which is far quicker and nearly always gives the same figure.
_MOST_SCREENED_AGAIN = 5


def priced(guesses: Sequence[Guess], tables: Tables, settings: AnalysisSettings) -> list[str]:
    """The warnings, those that move sigma most first. One with no price comes last."""
    joins = _joinable(guesses, tables["observations"])[:_MOST_SCREENED_AGAIN]
    series = _screened(tables, settings) if joins or any(g.without for g in guesses) else None
    base = _sigma(series, settings)

    def price(sigma: float) -> float:
        """To have a sigma or none hangs on a guess more than any figure can."""
        return math.inf if math.isnan(base) != math.isnan(sigma) else abs(sigma - base)

    others = {g: _sigma(_without(series, g), settings) for g in guesses if g.without}
    dearest = sorted(others, key=lambda guess: -price(others[guess]))[:_MOST_SCREENED_AGAIN]
    for guess in [*dearest, *joins]:
        changed = tables | {"observations": _other_reading(tables["observations"], guess)}
        others[guess] = _sigma(_screened(changed, settings), settings)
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


def _other_reading(observations: pd.DataFrame, guess: Guess) -> pd.DataFrame:
    if guess.joined:
        stock, other = guess.joined
        names = observations["stock"].astype("str").replace({other: stock})
        return observations.assign(stock=names.astype("category"))
    return observations[~observations["source"].isin(guess.without)]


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


def _sigma(series: pd.DataFrame | None, settings: AnalysisSettings) -> float:
    if series is None or series.empty:
        return math.nan
    terms, _ = headline_terms(panel_of(series), settings.sigma)
    if not pooling.has_sigma(terms).any():
        return math.nan
    return float(pooling.pool(terms.sum(axis=0), settings.sigma.pooling))
