"""Tables of F_MELSY, the F of maximum expected log sustainable yield."""

from typing import Any, get_args

import pandas as pd
import pandera.pandas as pa

from stocksigma.advice.melsy.settings import Loss
from stocksigma.schemas.base import InputTable, Table, column

_K = "K'': growth over recruitment in the unfished stock"
_M = "Natural mortality"
_FIT = "Whether the curve's fit was given or made here from data, or q's distribution was given"
_LOSS = "The loss whose expectation is minimised"


def _k() -> Any:
    return column(_K, ge=0, le=1e6, nullable=True)


def _phi() -> Any:
    return column("The power in the isoelastic loss", gt=0, le=1, nullable=True)


def _q_max() -> Any:
    return column("An upper limit on q", ge=0.001, lt=1, nullable=True)


def _shape(which: str) -> Any:
    return column(f"The {which} parameter of a beta prior on q", ge=0.01, le=1e6, nullable=True)


class _Choices(InputTable):
    """Named first among a table's bases, so that these columns come last."""

    k: float | None = _k()
    m: float | None = column(_M, "per year", gt=0, le=10, nullable=True)
    loss: str | None = column(_LOSS, isin=get_args(Loss), nullable=True)
    phi: float | None = _phi()
    q_max: float | None = _q_max()
    q_prior_alpha: float | None = _shape("first")
    q_prior_beta: float | None = _shape("second")


class _Fit(InputTable):
    stock: str | None = column("The stock")
    q_hat: float = column("Least-squares estimate of the Cushing exponent q", ge=-100, le=100)
    q_var: float = column("Variance of that estimate: its standard error squared", ge=0, le=1e6)
    n: int = column("Stock-recruit pairs in the fit", ge=3, le=1_000_000)


class _Pairs(InputTable):
    stock: str | None = column("The stock")
    year: pd.Int64Dtype | None = column("The year", nullable=True)
    spawners: float = column("Biomass of the parent stock", "any", gt=0, nullable=True)
    recruits: float = column("Biomass or number of recruits", "any", gt=0, nullable=True)
    lag: pd.Int64Dtype | None = column(
        "Years from spawners' row to their recruits' row", "years", ge=0, le=100, nullable=True
    )


class _Beta(InputTable):
    stock: str | None = column("The stock")
    q_mean: float = column("Mean of q (the paper's m)", ge=0.001, le=0.999)
    scaled_variance: float = column("v' = v / (m (1 - m)), for a variance v", ge=0, le=0.999)


class MelsyInput(_Choices, _Fit):
    """A stock, with its fitted Cushing stock-recruit curve."""

    class Config:
        name = "melsy_input"


class MelsyRecruitmentInput(_Choices, _Pairs):
    """A year of a stock's spawners and recruits, or, without `year`, a matched pair of them."""

    class Config:
        name = "melsy_recruitment_input"


class Moments(_Choices, _Beta):
    """A stock, with the beta distribution of its Cushing exponent q."""


class MelsyDirectInput(Moments):
    """A stock, with the beta distribution of its Cushing exponent q. Column k may be empty."""

    # Required, so that a run does not take this rule's own output for an input.
    k: float = _k()

    class Config:
        name = "melsy_direct_input"


class MelsyAdvice(Table):
    """A stock's F_MELSY, beside the F_MSY that ignores uncertainty."""

    stock: str = column("The stock")
    fit: str = column(_FIT, isin=["given", "data", "direct"])
    f_melsy: float = column(
        "The F of least expected loss: F_MELSY, under the log loss", "per year", ge=0
    )
    f_msy: float = column("F_MSY at the posterior mean of q", "per year", gt=0)
    f_msy_q_hat: float = column(
        "F_MSY at the least-squares q, if that is between 0 and 1", "per year", nullable=True
    )
    biomass_ratio: float = column("Biomass at f_msy over biomass at f_melsy", ge=0)
    q_mean: float = column("Posterior mean of q (the paper's m)", gt=0, lt=1)
    q_variance: float = column("Posterior variance of q (v)", ge=0)
    scaled_variance: float = column("v' = v / (m (1 - m))", ge=0, lt=1)
    critical_variance: float = column("The v' from which F_MELSY is 0 with no prior", gt=0, le=0.5)
    loss: str | None = column(_LOSS, isin=get_args(Loss))
    least_risk: float | None = column("Expected loss at f_melsy; empty if infinite", nullable=True)
    risk_at_f_msy: float | None = column("Expected loss at f_msy", nullable=True)
    f_arithmetic: float | None = column(
        "Arithmetic mean of F_MSY over q; empty if infinite", "per year", gt=0, nullable=True
    )
    f_harmonic: float | None = column(
        "Its harmonic mean; empty if 0", "per year", gt=0, nullable=True
    )
    msy_catch: str | None = column("For North Pacific tier 1: these rates are instantaneous")
    phi: float | None = _phi()
    q_max: float | None = _q_max()
    q_prior_alpha: float | None = _shape("first")
    q_prior_beta: float | None = _shape("second")

    class Config:
        name = "melsy_advice"
        unique = ["stock", "fit"]

    @pa.dataframe_check
    @classmethod
    def log_loss_never_raises_f(cls, frame: pd.DataFrame) -> pd.Series:
        is_lower = frame["f_melsy"] <= frame["f_msy"] * (1 + 1e-9)
        return is_lower | (frame.get("loss", "log") != "log")


class MelsyFit(Table):
    """A stock's fitted curve, and the beta distribution that stands for q."""

    stock: str = column("The stock")
    fit: str = column("Whether the fit was given, or made here from data", isin=["given", "data"])
    k: float = column(_K, ge=0)
    m: float = column(_M, "per year", gt=0)
    n: int = column("Stock-recruit pairs in the fit", ge=3)
    q_hat: float = column("Least-squares estimate of the Cushing exponent q")
    q_var: float = column("Variance of that estimate", ge=0)
    alpha: float = column(
        "First parameter of the beta; empty if q is certain or has a prior", nullable=True
    )
    beta: float = column("Second parameter; F_MELSY is 0 if it is 1 or less", nullable=True)

    class Config:
        name = "melsy_fit"
        unique = ["stock", "fit"]
