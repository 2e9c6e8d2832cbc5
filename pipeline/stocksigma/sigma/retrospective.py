"""Revision within one model: Mohn's rho, from an assessment's peels. Peels never enter sigma."""

import numpy as np

from stocksigma.schemas.base import Tables
from stocksigma.schemas.retrospective import PeelErrors, Retrospective
from stocksigma.sections import AnalysisSettings


def measure_peels(tables: Tables, settings: AnalysisSettings) -> Tables:
    """rho = mean over peels of (peeled - full) / full, each in the peel's last year.

    That is `mohn` in icesAdvice, and `AFSC_Hurtado_SSB` in r4ss's `SSmohnsrho`.
    """
    peels, select, left_out = tables["peels"], settings.select, tables["exclusions"]
    unselected = left_out[(left_out["rule"] == "not_selected") & (left_out["scope"] == "stock")]
    first, last = select.first_assessment_year or -np.inf, select.last_assessment_year or np.inf
    peels = peels[
        ~peels["stock"].isin(unselected["stock"]) & peels["assessment_year"].between(first, last)
    ]
    if peels.empty:
        return {}
    ratio = peels["peeled"] / peels["full"]
    errors = peels.assign(relative_error=ratio - 1, log_error=np.log(ratio))
    errors = errors.sort_values(["stock", "assessment_year", "peel"])
    by_assessment = errors.groupby(["stock", "assessment", "assessment_year"], as_index=False).agg(
        n_peels=("peel", "size"),
        mohns_rho=("relative_error", "mean"),
        definition=("definition", "first"),
        rms_log_error=("log_error", lambda logs: np.sqrt(np.mean(logs**2))),
    )
    return {
        "peel_errors": PeelErrors.conform(errors),
        "retrospective": Retrospective.conform(by_assessment),
    }
