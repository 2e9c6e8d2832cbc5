"""Thompson's Gompertz filter."""

from types import ModuleType

from stocksigma.advice.declaration import Flag, Method, Rule

_PARAMETERS = {
    "--a-mean": "prior mean of growth rate a, such as natural mortality (default: the paper's 0.2)",
    "--a-cv": "its CV (default: 1)",
    "--s-mean": "prior mean of process error scale s (default: gives biomass a CV of 1)",
    "--s-cv": "its CV (default: 1)",
    "--catch-sd": "SD of ln catch about a constant rate times biomass (default: 0.5)",
    "--catchability": "mean of the survey's bias q (default: 1)",
    "--catchability-cv": "its CV (default: 0)",
    "--range": "survey x range is biomass in the catch's unit (default: 1)",
    "--range-cv": "its CV (default: 0)",
}


def _tables() -> ModuleType:
    from stocksigma.advice.gompertz import tables

    return tables


def _method() -> Method:
    from stocksigma.advice.gompertz import method

    return method


RULE = Rule(
    name="gompertz",
    summary="risk-averse harvest rates from a Kalman filter of surveys and catches",
    description="The posterior of F_MSY, biomass and carrying capacity under Thompson's "
    "Gompertz model (Amendment 44, Appendix B).",
    file_help="columns year, survey, survey_sd (of its logarithm), catch and, optionally, stock",
    flags=(
        Flag(
            "--risk-aversion",
            "relative risk aversion for f_optimal; 0 is neutral (default: 1)",
            metavar="RRA",
        ),
        Flag("--keep-early-catches", "use the catches from before the first survey", bool),
        Flag(
            "--show",
            "a row a stock, the filtered series, or the marginals of a and s (default: advice)",
            ("advice", "biomass", "posterior"),
        ),
        *(
            Flag(name, meaning, metavar="X", group="parameters, each of which can also be a column")
            for name, meaning in _PARAMETERS.items()
        ),
    ),
    reads=("gompertz_input",),
    gives=("gompertz_advice", "gompertz_biomass", "gompertz_posterior"),
    tables=_tables,
    method=_method,
)
