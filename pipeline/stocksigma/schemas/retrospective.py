"""The tables of retrospective runs, or peels: one model fitted again without its last years."""

from stocksigma.schemas.base import Table, column


class Peels(Table):
    """One peel's estimate for its last year, beside the full run's for that year."""

    stock: str = column("The stock")
    assessment: str = column("The assessment that was peeled")
    assessment_year: int = column("Year in which that assessment was made", "year")
    peel: int = column("Years of data removed", "years", gt=0)
    year: int = column("The peel's last year", "year")
    definition: str = column("The definition of the series that is compared", nullable=True)
    peeled: float = column("The peel's estimate", "as reported", gt=0)
    full: float = column("The full run's estimate", "as reported", gt=0)
    source: str = column("The peel's file")

    class Config:
        name = "peels"
        unique = ["stock", "assessment", "peel"]


class PeelErrors(Peels):
    """One peel's departure from the full run, in the peel's last year."""

    relative_error: float = column("(peeled - full) / full", "ratio")
    log_error: float = column("ln(peeled / full)", "log ratio")

    class Config:
        name = "peel_errors"


class Retrospective(Table):
    """One assessment that has peels."""

    stock: str = column("The stock")
    assessment: str = column("The assessment")
    n_peels: int = column("Number of peels", "count", gt=0)
    mohns_rho: float = column(
        "Mohn's rho: the peels' mean relative error. Above 0, more data lowered the estimates",
        "ratio",
    )
    assessment_year: int = column("Year in which the assessment was made", "year")
    definition: str = column("The definition of the series that is compared", nullable=True)
    rms_log_error: float = column("Root mean square of the peels' log errors", "log ratio", ge=0)

    class Config:
        name = "retrospective"
        unique = ["stock", "assessment"]
