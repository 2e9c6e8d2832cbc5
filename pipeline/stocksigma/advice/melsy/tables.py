"""Tables of F_MELSY, the F of maximum expected log sustainable yield."""

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import InputTable, Table, column

_K = "K'': growth over recruitment in the unfished stock"
_M = "Natural mortality"
_FIT = "Whether the curve's fit was given, or made here from data"


class MelsyInput(InputTable):
    """A stock, with its fitted Cushing stock-recruit curve."""

    stock: str | None = column("The stock")
    q_hat: float = column("Least-squares estimate of the Cushing exponent q", ge=-100, le=100)
    q_var: float = column("Variance of that estimate: its standard error squared", ge=0, le=1e6)
    n: int = column("Stock-recruit pairs in the fit", ge=3, le=1_000_000)
    k: float | None = column(_K, ge=0, le=1e6, nullable=True)
    m: float | None = column(_M, "per year", gt=0, le=10, nullable=True)

    class Config:
        name = "melsy_input"


class MelsyRecruitmentInput(InputTable):
    """A year of a stock's spawners and recruits, or, without `year`, a matched pair of them."""

    stock: str | None = column("The stock")
    year: pd.Int64Dtype | None = column("The year", nullable=True)
    spawners: float = column("Biomass of the parent stock", "any", gt=0, nullable=True)
    recruits: float = column("Biomass or number of recruits", "any", gt=0, nullable=True)
    lag: pd.Int64Dtype | None = column(
        "Years from spawners' row to their recruits' row", "years", ge=0, le=100, nullable=True
    )
    k: float | None = column(_K, ge=0, le=1e6, nullable=True)
    m: float | None = column(_M, "per year", gt=0, le=10, nullable=True)

    class Config:
        name = "melsy_recruitment_input"


class MelsyAdvice(Table):
    """A stock's F_MELSY, beside the F_MSY that ignores uncertainty."""

    stock: str = column("The stock")
    fit: str = column(_FIT, isin=["given", "data"])
    f_melsy: float = column("F of maximum expected log sustainable yield", "per year", ge=0)
    f_msy: float = column("F_MSY at the posterior mean of q", "per year", gt=0)
    f_msy_q_hat: float = column(
        "F_MSY at the least-squares q, if that is between 0 and 1", "per year", nullable=True
    )
    biomass_ratio: float = column("Biomass at F_MSY over biomass at F_MELSY", ge=0, le=1)
    q_mean: float = column("Posterior mean of q (the paper's m)", gt=0, lt=1)
    q_variance: float = column("Posterior variance of q (v)", ge=0)
    scaled_variance: float = column("v' = v / (m (1 - m))", ge=0, lt=1)
    critical_variance: float = column("The v' from which F_MELSY is 0", gt=0, le=0.5)

    class Config:
        name = "melsy_advice"
        unique = ["stock", "fit"]

    @pa.dataframe_check
    @classmethod
    def uncertainty_never_raises_f(cls, frame: pd.DataFrame) -> pd.Series:
        return frame["f_melsy"] <= frame["f_msy"] * (1 + 1e-12)


class MelsyFit(Table):
    """What a stock's F_MELSY was computed from, and the beta distribution that stands for q."""

    stock: str = column("The stock")
    fit: str = column(_FIT, isin=["given", "data"])
    k: float = column(_K, ge=0)
    m: float = column(_M, "per year", gt=0)
    n: int = column("Stock-recruit pairs in the fit", ge=3)
    q_hat: float = column("Least-squares estimate of the Cushing exponent q")
    q_var: float = column("Variance of that estimate", ge=0)
    alpha: float = column("First parameter of the beta; empty if q is certain", nullable=True)
    beta: float = column("Second parameter; F_MELSY is 0 if it is 1 or less", nullable=True)

    class Config:
        name = "melsy_fit"
        unique = ["stock", "fit"]
