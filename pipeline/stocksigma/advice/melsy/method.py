"""F_MELSY (Thompson 1992) for a table of stocks, from fitted curves or stock-recruit data."""

import math

import numpy as np
import pandas as pd

from stocksigma.advice.answers import Row, accepted, own_settings, stock_value, stocks
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.melsy import formulas, risk
from stocksigma.advice.melsy.settings import Loss, Melsy
from stocksigma.advice.melsy.tables import (
    MelsyAdvice,
    MelsyFit,
    MelsyInput,
    MelsyRecruitmentInput,
    Moments,
)
from stocksigma.errors import Code, InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import InputTable, Tables, place
from stocksigma.sections.loading import checked

log = logger(__name__)

_FIT, _MOMENTS = ("q_hat", "q_var", "n"), ("q_mean", "scaled_variance")
_PRIORS = ("q_max", "q_prior_alpha", "q_prior_beta")
_MOST_OVER_M = 2
_MEANINGS = {
    "k": "the growth ratio K''",
    "m": "natural mortality",
    "lag": "the years from spawning to recruitment; 0 if each row already holds a matched pair",
}


def melsy_advice(
    table: pd.DataFrame,
    k: float | None = None,
    m: float | None = None,
    lag: int | None = None,
    *,
    loss: Loss = "log",
    phi: float | None = None,
    q_max: float | None = None,
    q_prior_alpha: float | None = None,
    q_prior_beta: float | None = None,
    tier_1: bool = False,
) -> Tables:
    """F_MELSY, the fishing mortality of maximum expected log sustainable yield (Thompson 1992).

    Recruitment is proportional to biomass to an uncertain power q (a Cushing curve). A column
    named as an argument, other than `tier_1`, gives each stock its own value.

    Args:
        table: Each stock's fitted curve (`q_hat`, `q_var` and `n`), its stock-recruit data
            (`spawners` and `recruits`, in any units), or the distribution of its q (`q_mean`
            and `scaled_variance`). `stock` is optional.
        k: The paper's K'', which is 1 / (M x (age at recruitment - age at zero weight)). It is
            not the von Bertalanffy k.
        m: Natural mortality, per year.
        lag: For stock-recruit data with a column `year`, the years from spawning to recruitment.
        loss: The loss whose expectation is minimised: "log", as in the paper, "linear",
            "quadratic" or "isoelastic".
        phi: The power in the isoelastic loss; above 0 and at most 1.
        q_max: An upper limit on q, below 1.
        q_prior_alpha: The first parameter of a beta prior on q.
        q_prior_beta: The second parameter of that prior.
        tier_1: Whether to refuse a stock whose F_MSY lacks the arithmetic or harmonic mean that
            North Pacific tier 1 needs.

    Returns:
        Two tables by name. `melsy_advice` has each stock's `f_melsy`, `f_msy` and the two means
        of F_MSY, all per year. `melsy_fit` has each fitted curve.

    Raises:
        InputError: If `k` or `m` is not given, or a value is out of range.
    """
    # Whole numbers often come from pandas as floats.
    lag = int(lag) if isinstance(lag, float) and lag.is_integer() else lag
    settings = checked(Melsy(k, m, lag, loss, phi, q_max, q_prior_alpha, q_prior_beta, tier_1))
    return _advice(table, settings)


def advise(table: pd.DataFrame, settings: Melsy, read: TableReader) -> Tables:
    return _advice(table, settings, may_ignore_lag=True)


def answer(request: Request) -> pd.DataFrame:
    settings = request.with_flags(request.settings)
    table = _from_file(request) if request.file else _from_flags(request, settings)
    return _advice(table, settings, may_ignore_lag="lag" not in request.flags)["melsy_advice"]


def _advice(table: pd.DataFrame, settings: Melsy, may_ignore_lag: bool = False) -> Tables:
    """A lag in the configuration may be meant for another table."""
    model = _model_of(table)
    if settings.lag is not None and model is not MelsyRecruitmentInput and not may_ignore_lag:
        raise InputError("A lag is for stock-recruit data, and there is none. Leave it out.")
    results = []
    for stock, rows in stocks(accepted(table, model)):
        given = _about_q(stock, rows, model, settings.lag)
        results.append(given | _solve(stock, given, _own(stock, rows, settings)))
    advice = MelsyAdvice.from_rows(results)
    unused = [name for name in ("phi", *_PRIORS) if advice[name].isna().all()]
    return {
        "melsy_advice": advice.drop(columns=unused),
        "melsy_fit": MelsyFit.from_rows([row for row in results if row["fit"] != "direct"]),
    }


def _model_of(table: pd.DataFrame) -> type[InputTable]:
    if "q_hat" in table:
        return MelsyInput
    if "spawners" in table or "recruits" in table:
        return MelsyRecruitmentInput
    return Moments if table.columns.isin(_MOMENTS).any() else MelsyInput


def _from_flags(request: Request, settings: Melsy) -> pd.DataFrame:
    direct = bool(request.flags.keys() & set(_MOMENTS))
    if direct and request.flags.keys() & set(_FIT):
        raise InputError(
            "Give either --q-hat, --q-var and --n, or --q-mean and --scaled-variance, not both."
        )
    model, names = (Moments, _MOMENTS) if direct else (MelsyInput, _FIT)
    values = {name: request.flags.get(name) for name in names}
    needed = values | {"k": settings.k, "m": settings.m}
    if missing := [_flag(name) for name, value in needed.items() if value is None]:
        raise InputError(f"Without FILE, melsy needs {', '.join(missing)}.")
    try:
        return model.accept(pd.DataFrame([values]))
    except InputError as error:
        # The user gave flags, so name those in place of a row and a column.
        if not error.is_only(Code.BAD_VALUE):
            raise
        faults = (problem.fields for problem in error.args)
        raise InputError(*(f"{_flag(it['column'])}: {it['cause']}" for it in faults)) from None


def _from_file(request: Request) -> pd.DataFrame:
    if given := [_flag(name) for name in (*_FIT, *_MOMENTS) if name in request.flags]:
        raise InputError(f"Give either FILE or {', '.join(given)}, not both.")
    lacking: list[str] = []
    for model in (MelsyInput, MelsyRecruitmentInput, Moments):
        if not isinstance(table := request.table_if(model), InputError):
            return table
        lacking += table.problems
    raise InputError(
        f"{request.file}: is none of the three tables that melsy reads: a fitted curve, "
        "stock-recruit data, or the distribution of q.",
        *lacking,
    )


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _about_q(stock: str, rows: pd.DataFrame, model: type[InputTable], lag: int | None) -> Row:
    """What the table says of the stock's q: a fit, or its distribution."""
    if model is MelsyRecruitmentInput:
        fit = dict(zip(_FIT, _fitted(stock, rows, lag), strict=True))
        return {"stock": stock, "fit": "data", **fit}
    if len(rows) > 1:
        raise InputError(
            f"{place(rows, rows.index[1])}: {stock} already has a row. "
            "Give each row its own name in a column stock."
        )
    kind, names = ("direct", _MOMENTS) if model is Moments else ("given", _FIT)
    return {"stock": stock, "fit": kind} | {name: rows[name].item() for name in names}


def _own(stock: str, rows: pd.DataFrame, settings: Melsy) -> Melsy:
    """The settings, with the stock's own value wherever a column gives one."""
    own = own_settings(stock, rows, settings, ("k", "m", "loss", "phi", *_PRIORS))
    for name in ("k", "m"):
        if getattr(own, name) is None:
            raise _not_given(stock, name)
    if own.loss == "isoelastic" and own.phi is None:
        raise InputError(f"{stock}: the isoelastic loss needs phi. Give --phi or a column phi.")
    if own.phi is not None and "isoelastic" not in (own.loss, settings.loss):
        raise InputError(
            f"{stock}: phi is for the isoelastic loss, and the loss is {own.loss}. Choose "
            "isoelastic, or leave phi out."
        )
    if (own.q_prior_alpha is None) != (own.q_prior_beta is None):
        raise InputError(f"{stock}: a beta prior needs both q_prior_alpha and q_prior_beta.")
    return own


def _not_given(stock: str, name: str) -> InputError:
    return InputError(
        f"{stock}: {name} ({_MEANINGS[name]}) is not given. Give --{name} or a column {name}."
    )


def _solve(stock: str, given: Row, own: Melsy) -> Row:
    k, m = own.k, own.m
    assert k is not None
    assert m is not None
    has_prior = own.q_max is not None or own.q_prior_alpha is not None
    exponent, about = _with_prior(stock, given, own) if has_prior else _as_beta(stock, given)
    mean, q_hat = about["q_mean"], given.get("q_hat", math.nan)
    if given["fit"] != "direct" and not 0 < q_hat < 1:
        log.warning(
            "%s: the least-squares q is %.3g, outside the Cushing curve's range of 0 to 1, so the "
            "result rests on one tail of its distribution. Check that the curve suits this stock.",
            *(stock, q_hat),
        )
    phi = own.phi if own.loss == "isoelastic" else None
    at_msy, expected_loss = formulas.f_prime_msy(k, mean), risk.risk(k, exponent, own.loss, phi)
    if own.loss != "log":
        best = risk.least_risk_rate(k, exponent, expected_loss)
    elif has_prior:
        best = min(risk.log_loss_rate(k, exponent), at_msy)
    else:
        best = formulas.f_prime_melsy(k, mean, about["scaled_variance"])
    _warn_of_rate(stock, best, about, has_prior)
    arithmetic, harmonic = _tier_1_means(stock, k, exponent, own.tier_1)
    return about | {
        "k": k,
        "m": m,
        "f_melsy": m * best,
        "f_msy": m * at_msy,
        "f_msy_q_hat": m * formulas.f_prime_msy(k, q_hat) if 0 < q_hat < 1 else math.nan,
        "biomass_ratio": formulas.biomass_ratio(k, mean, at_msy, best),
        "loss": own.loss,
        "least_risk": expected_loss(best) if best else math.nan,
        "risk_at_f_msy": expected_loss(at_msy) if best else math.nan,
        "f_arithmetic": m * arithmetic,
        "f_harmonic": m * harmonic,
        "msy_catch": "baranov",
        "phi": phi,
        **{name: getattr(own, name) for name in _PRIORS},
    }


def _as_beta(stock: str, given: Row) -> tuple[risk.Exponent, Row]:
    """As in the paper: the beta distribution with the truncated t's mean and variance."""
    if given["fit"] == "direct":
        mean, scaled = given["q_mean"], given["scaled_variance"]
        about = _moments(mean, scaled * mean * (1 - mean)) | {"scaled_variance": scaled}
    else:
        mean, variance = formulas.truncated_t_moments(*(given[name] for name in _FIT))
        if not 1e-12 < mean < 1 - 1e-12:
            raise _impossible(stock, given["q_hat"], 1)
        about = _moments(mean, variance)
    scaled = about["scaled_variance"]
    size = 1 / scaled - 1 if scaled > 0 else math.nan  # alpha + beta: equations 18 and 19
    shapes = {"alpha": size * mean, "beta": size * (1 - mean)}
    return risk.beta_distribution(mean, scaled), about | shapes


def _with_prior(stock: str, given: Row, own: Melsy) -> tuple[risk.Exponent, Row]:
    """The t times the prior, with no beta distribution standing in for it."""
    if given["fit"] == "direct":
        raise InputError(
            f"{stock}: q_mean and scaled_variance are already the distribution of q, so it can "
            "have no prior or q_max. Leave those out, or give q_hat, q_var and n."
        )
    q_max = own.q_max or 1.0
    if given["q_var"] < risk.CERTAIN and not 0 < given["q_hat"] < q_max:
        raise _impossible(stock, given["q_hat"], q_max)
    if q_max <= given["q_hat"] < 1:
        log.warning(
            "%s: the least-squares q of %.3g is not below q_max, so the result rests on the limit "
            "more than on the data.",
            *(stock, given["q_hat"]),
        )
    alpha, beta = own.q_prior_alpha or 1.0, own.q_prior_beta or 1.0
    exponent = risk.t_with_prior(given["q_hat"], given["q_var"], given["n"], alpha, beta, q_max)
    mean = exponent.mean(exponent.q)
    return exponent, _moments(mean, exponent.mean((exponent.q - mean) ** 2))


def _moments(mean: float, variance: float) -> Row:
    return {
        "q_mean": mean,
        "q_variance": variance,
        "scaled_variance": variance / (mean * (1 - mean)),
        "critical_variance": formulas.critical_variance(mean),
    }


def _impossible(stock: str, q_hat: float, most: float) -> InputError:
    return InputError(
        f"{stock}: q is {q_hat:.4g} with no variance, but it must be between 0 and {most:g}. "
        "Check the fit."
    )


def _warn_of_rate(stock: str, best: float, about: Row, has_prior: bool) -> None:
    if best == 0:
        cause = (
            f"the scaled variance of q ({about['scaled_variance']:.3g}) has reached the critical "
            f"{about['critical_variance']:.3g}"
        )
        log.warning(
            "%s: F_MELSY is 0, because %s: the data do not rule out q = 1, where any fishing "
            "collapses the stock.",
            *(stock, "q_prior_beta is at most 1" if has_prior else cause),
        )
    if best > _MOST_OVER_M:
        log.warning(
            "%s: F_MELSY is %.3g times M, far more than most stocks sustain. The model gives such "
            "rates where K'' and q are small: check that k is K'', not the von Bertalanffy k.",
            *(stock, best),
        )


def _tier_1_means(
    stock: str, k: float, exponent: risk.Exponent, required: bool
) -> tuple[float, float]:
    """The arithmetic and harmonic means of F_MSY, with NaN for one that does not exist."""
    arithmetic, harmonic = risk.f_msy_means(k, exponent)
    problems = []
    if harmonic == 0:
        problems.append(
            f"{stock}: the harmonic mean of F_MSY is 0, because q may be near 1: the second "
            f"parameter of its distribution is {exponent.beta:.3g}, and must be above 1. For "
            "tier 1, give a fitted curve with q_max, or a narrower distribution of q."
        )
    if arithmetic == math.inf:
        problems.append(
            f"{stock}: the arithmetic mean of F_MSY is infinite, because K'' is {k:g} and q may "
            f"be near 0: the first parameter of its distribution is {exponent.alpha:.3g}, and "
            f"must be above {1 if k < 1 else 0.5}. For tier 1, give a fitted curve with a "
            "q_prior_alpha above that, or a narrower distribution of q."
        )
    if problems and required:
        raise InputError(*problems)
    for problem in problems:
        log.info("%s", problem)
    return arithmetic if arithmetic < math.inf else math.nan, harmonic or math.nan


def _fitted(stock: str, rows: pd.DataFrame, lag: int | None) -> tuple[float, float, int]:
    pairs = np.log(_pairs(stock, rows, lag))
    if len(pairs) < 3:
        raise InputError(
            f"{stock}: there are {len(pairs)} stock-recruit pairs, but the variance of q needs at "
            "least 3. Give more."
        )
    if np.ptp(pairs["spawners"]) < 1e-9:
        raise InputError(
            f"{stock}: spawners are the same in every pair, so q cannot be estimated. "
            "Give years with different stock sizes."
        )
    log.info("%s: fitted to %d pairs from %d rows.", stock, len(pairs), len(rows))
    q_hat, q_var = formulas.cushing_fit(pairs["spawners"].to_numpy(), pairs["recruits"].to_numpy())
    return q_hat, q_var, len(pairs)


def _pairs(stock: str, rows: pd.DataFrame, lag: int | None) -> pd.DataFrame:
    """Spawners beside the recruits that they produced."""
    if "year" not in rows or rows["year"].isna().all():
        if stock_value(stock, rows, "lag", lag):
            raise InputError(f"{stock}: a lag needs a column year. Add it, or leave out the lag.")
        return rows[["spawners", "recruits"]].dropna()
    for index in rows.index[rows["year"].isna() | rows["year"].duplicated()][:1]:
        raise InputError(
            f"{place(rows, index)}, column year: is empty or repeated. "
            f"Give {stock} one row for each year."
        )
    if (lag := stock_value(stock, rows, "lag", lag)) is None:
        raise _not_given(stock, "lag")
    by_year = rows.set_index("year")
    born = by_year["recruits"].set_axis(by_year.index - lag)
    return by_year[["spawners"]].join(born).dropna()
