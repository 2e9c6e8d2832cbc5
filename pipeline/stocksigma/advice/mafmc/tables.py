"""The Mid-Atlantic Council rule's tables."""

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import InputTable, Table, column


class MafmcInput(InputTable):
    """A stock's OFL, its uncertainty and the stock's status in one year."""

    stock: str = column("The stock")
    year: int = column("Year that the limit is for", "year")
    ofl: float = column("Overfishing limit", "the user's unit of catch", ge=0)
    b_over_bmsy: float = column("Biomass over B_MSY; not a percentage", "ratio", ge=0, le=10)
    ofl_cv: float = column("CV of the OFL: 0.6 for 60%", "ratio", ge=0, le=5)

    class Config:
        name = "mafmc_input"


class MafmcAdvice(Table):
    """The ABC of one stock in one year."""

    stock: str = column("The stock")
    year: int = column("Year that the limit is for", "year")
    ofl: float = column("Overfishing limit", "the user's unit of catch", ge=0)
    b_over_bmsy: float = column("Biomass over B_MSY", "ratio", ge=0)
    ofl_cv: float = column("CV of the OFL", "ratio", ge=0)
    p_star: float = column("P* under the risk policy", "probability", ge=0, le=0.5)
    sigma: float = column("sqrt(ln(1 + CV^2))", "log scale", ge=0)
    buffer: float = column("ABC / OFL; 0 where P* is 0", "ratio", ge=0, le=1)
    abc: float = column("Acceptable biological catch", "as ofl", ge=0)

    class Config:
        name = "mafmc_advice"

    @pa.dataframe_check(error="ABC <= OFL")
    @classmethod
    def abc_is_within_ofl(cls, frame: pd.DataFrame) -> pd.Series:
        return frame["abc"] <= frame["ofl"]


class MafmcDetails(MafmcAdvice):
    """A row of `mafmc_advice`, with every column of the user's table."""

    class Config:
        name = "mafmc_details"
        strict = False
