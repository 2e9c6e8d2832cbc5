"""Thompson's Gompertz filter."""

from stocksigma.advice.declaration import Flag, Rule, flags_of
from stocksigma.advice.gompertz.settings import Gompertz

RULE = Rule(
    name="gompertz",
    summary="risk-averse harvest rates from a Kalman filter of surveys and catches",
    description="Estimates F_MSY, biomass, B_MSY and stock status under Thompson's "
    "Gompertz model (Amendment 44, Appendix B).",
    file_help="columns year, survey, survey_sd (of its logarithm), catch and, optionally, stock",
    settings=Gompertz,
    flags=(
        *flags_of(Gompertz, "risk_aversion keep_early_catches"),
        Flag(
            "--show",
            "the table to print: each stock's advice, the filtered biomass, the posteriors of a "
            "and s, or a projection (default: advice)",
            ("advice", "biomass", "posterior", "projection"),
        ),
        *flags_of(Gompertz, "rate years", group="with --show projection"),
        *flags_of(
            Gompertz,
            "a_mean a_cv s_mean s_cv catch_sd catchability catchability_cv range range_cv",
            group="parameters, each of which can also be a column",
        ),
    ),
    reads=("gompertz_input",),
    gives=("gompertz_advice", "gompertz_biomass", "gompertz_posterior", "gompertz_projection"),
    blocks=("equilibrium_biomass", "b_msy", "b_over_bmsy"),
)
