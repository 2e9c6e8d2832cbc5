"""Abundance data for the catch limit algorithm, and Cooke's (1999) data reduction."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stocksigma.errors import InputError

Floats = NDArray[np.float64]
Years = NDArray[np.int64]


@dataclass(frozen=True)
class AbundanceIndex:
    """Log abundance y in rising years, with its information matrix H.

    A survey that saw nothing has no logarithm, so it stands apart, with its Poisson
    multiplier: the abundance that one sighting would have stood for.
    """

    year: Years
    log_abundance: Floats
    information: Floats
    zero_year: Years = field(default_factory=lambda: np.empty(0, np.int64))
    poisson_multiplier: Floats = field(default_factory=lambda: np.empty(0))


def survey_index(
    year: ArrayLike,
    estimate: ArrayLike,
    cv: ArrayLike,
    log_correlation: ArrayLike = 0.0,
    poisson_multiplier: ArrayLike = np.nan,
) -> AbundanceIndex:
    """One series of estimates, with each CV taken as the standard error of the logarithm.

    `log_correlation` is one number for every pair of estimates, or their correlation matrix.
    An estimate of zero needs a `poisson_multiplier`; its CV and correlations are not used.
    """
    years, estimates, cvs = (np.asarray(values, float) for values in (year, estimate, cv))
    if years.ndim != 1 or not years.shape == estimates.shape == cvs.shape:
        raise InputError("Give one survey year, one estimate and one CV for each survey.")
    if not (np.isfinite(years) & (years == np.round(years))).all():
        raise InputError("Survey years must be whole numbers.")
    if not (np.isfinite(estimates) & (estimates >= 0)).all():
        raise InputError("Abundance estimates must be finite and at least 0.")
    multipliers = np.asarray(poisson_multiplier, float)
    if multipliers.shape not in ((), years.shape):
        raise InputError("Give one poisson_multiplier, or one for each survey.")
    order = np.argsort(years, kind="stable")
    seen, zero = order[estimates[order] > 0], order[estimates[order] == 0]
    multipliers = np.full(years.shape, multipliers)[zero]
    if not (np.isfinite(cvs[seen]) & (cvs[seen] > 0)).all():
        raise InputError("Each estimate above zero needs a finite CV above 0.")
    if not (np.isfinite(multipliers) & (multipliers > 0)).all():
        raise InputError(
            "An estimate of zero needs a poisson_multiplier above 0: "
            "the estimate that one sighting would have given."
        )
    inverse = _inverse_correlation(np.asarray(log_correlation, float), len(years), seen)
    return AbundanceIndex(
        years[seen].astype(np.int64),
        np.log(estimates[seen]),
        inverse / np.outer(cvs[seen], cvs[seen]),
        years[zero].astype(np.int64),
        multipliers,
    )


def _inverse_correlation(given: Floats, n_surveys: int, used: NDArray[np.intp]) -> Floats:
    identity = np.eye(len(used))
    if given.ndim == 0:
        if given == 0:
            return identity
        matrix = np.where(identity, 1.0, given)
    elif (
        given.shape == (n_surveys, n_surveys)
        and np.allclose(given, given.T)
        and np.allclose(given.diagonal(), 1)
    ):
        matrix = given[np.ix_(used, used)]
    else:
        raise InputError(
            "log_correlation must be one number, or a symmetric matrix with a row for each "
            "survey and ones on its diagonal."
        )
    if not np.isfinite(matrix).all() or (np.linalg.eigvalsh(matrix) < 1e-9).any():
        raise InputError(
            f"No {len(used)} estimates can have that log_correlation: the matrix is not "
            "positive definite. Bring it nearer to 0."
        )
    return np.linalg.inv(matrix)


def without_catchability(index: AbundanceIndex, median: float, log_sd: float) -> AbundanceIndex:
    """Remove Q from an index of Q P, where ln Q is normal with mean ln `median` and `log_sd`.

        y -> y - mu 1;  H -> H - H 1 (1'H 1 + sigma^-2)^-1 1'H

    An infinite `log_sd` is a wholly unknown Q, which leaves only the index's trend.
    """
    information = index.information
    if log_sd > 0:
        if len(index.zero_year):
            raise InputError(
                "An estimate of zero can be used only where catchability is known exactly. "
                "Leave it out, or pool that survey with its neighbour."
            )
        row_sums = information.sum(axis=1)
        information = information - np.outer(row_sums, row_sums) / (row_sums.sum() + log_sd**-2)
        if log_sd == np.inf and len(index.year) == 1:
            information = np.zeros((1, 1))  # one estimate has no trend, whatever rounding leaves
    return replace(
        index,
        log_abundance=index.log_abundance - np.log(median),
        information=information,
        poisson_multiplier=index.poisson_multiplier / median,
    )


def combined(indices: Sequence[AbundanceIndex]) -> AbundanceIndex:
    """Independent indices as one: H = sum H_i, and y = H^- sum H_i y_i."""
    years = np.unique(np.concatenate([index.year for index in indices]))
    information, weighted = np.zeros((len(years), len(years))), np.zeros(len(years))
    for index in indices:
        to_years = np.equal.outer(years, index.year).astype(float)
        information += to_years @ index.information @ to_years.T
        weighted += to_years @ index.information @ index.log_abundance
    zero_year = np.concatenate([index.zero_year for index in indices])
    order = np.argsort(zero_year, kind="stable")
    return AbundanceIndex(
        years,
        np.linalg.pinv(information, rtol=1e-12, hermitian=True) @ weighted,
        information,
        zero_year[order],
        np.concatenate([index.poisson_multiplier for index in indices])[order],
    )
