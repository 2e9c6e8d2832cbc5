"""The tables of depletion-adjusted average catch."""

from stocksigma.schemas.base import InputTable, Table, column


class DcacInput(InputTable):
    """A stock's catch in one year. A parameter needs a value in only one of the stock's rows."""

    stock: str | None = column("The stock")
    year: int = column("Year of the catch", "year")
    catch: float = column("Total removals", "the user's unit of catch", ge=0)
    m: float | None = column("Natural mortality", "per year", gt=0, le=5, nullable=True)
    delta: float | None = column(
        "Fall in biomass over the series, over unfished", "ratio", ge=-1, le=1, nullable=True
    )
    c: float | None = column("F_MSY / M", "ratio", gt=0, le=5, nullable=True)
    b_over_bmsy: float | None = column(
        "Current biomass over B_MSY", "ratio", ge=0, le=10, nullable=True
    )
    m_log_sd: float | None = column("SD of ln M", "log scale", ge=0, le=2, nullable=True)
    c_log_sd: float | None = column("SD of ln c", "log scale", ge=0, le=2, nullable=True)
    delta_sd: float | None = column("SD of DELTA", "ratio", ge=0, le=1, nullable=True)

    class Config:
        name = "dcac_input"


def _percentile(
    percent: float, of: str = "the sustainable yield, before the low-biomass adjustment"
) -> float:
    return column(f"Percentile {percent:g} of {of}", "as catch", nullable=True)


class DcacAdvice(Table):
    """One stock's sustainable yield. Optional columns are there when some stock has them."""

    stock: str = column("The stock", unique=True)
    first_year: int = column("First year of catch", "year")
    last_year: int = column("Last year of catch", "year")
    average_catch: float = column("Mean yearly catch", "the user's unit of catch", ge=0)
    m: float = column("Natural mortality", "per year", gt=0)
    delta: float = column("Fall in biomass over the series, over unfished", "ratio")
    c: float = column("F_MSY / M", "ratio", gt=0)
    sustainable_yield: float = column(
        "Total catch over the years plus the windfall ratio: sum(C) / (n + W / Y)", "as catch", ge=0
    )
    b_over_bmsy: float | None = column("Current biomass over B_MSY", "ratio", nullable=True)
    current_yield: float | None = column(
        "The sustainable yield, cut in proportion below B_MSY", "as catch", ge=0, nullable=True
    )
    yield_p05: float | None = _percentile(5)
    yield_p25: float | None = _percentile(25)
    yield_p50: float | None = _percentile(50)
    yield_p75: float | None = _percentile(75)
    yield_p95: float | None = _percentile(95)
    undefined_share: float | None = column(
        "Share of draws left out because n + W / Y was not above 0", "ratio", ge=0, nullable=True
    )
    current_yield_p05: float | None = _percentile(5, "current_yield")
    current_yield_p25: float | None = _percentile(25, "current_yield")
    current_yield_p50: float | None = _percentile(50, "current_yield")
    current_yield_p75: float | None = _percentile(75, "current_yield")
    current_yield_p95: float | None = _percentile(95, "current_yield")

    class Config:
        name = "dcac_advice"


class DcacRunning(Table):
    """A year of a stock's catch, as if the series ended there, with the user's other columns."""

    stock: str = column("The stock")
    year: int = column("The year", "year")
    catch: float = column("Total removals", "the user's unit of catch", ge=0)
    cumulative_catch: float = column("sum(C) to this year", "as catch", ge=0)
    yield_units: float = column("n + W / Y to this year", "years of sustainable yield")
    sustainable_yield: float = column(
        "cumulative_catch over yield_units; empty where yield_units is not above 0",
        "as catch",
        ge=0,
        nullable=True,
    )

    class Config:
        name = "dcac_running"
        strict = False
        unique = ["stock", "year"]
