"""The North Pacific Council's tiers."""

from types import ModuleType

from stocksigma.advice.declaration import Flag, Method, Rule


def _tables() -> ModuleType:
    from stocksigma.advice.npfmc import tables

    return tables


def _method() -> Method:
    from stocksigma.advice.npfmc import method

    return method


RULE = Rule(
    name="npfmc",
    summary="North Pacific Council: the six tiers",
    description="Puts each stock in the highest tier that its figures support, and adds "
    "tier, f_ofl, max_f_abc and, where they can be computed, ofl and max_abc.",
    epilog="Columns by tier: (1) biomass, b_msy, f_arithmetic, f_harmonic; (2) biomass, "
    "b_msy, f_msy, f35, f40; (3) biomass, b40, f35, f40; (4) biomass, f35, f40; (5) biomass, "
    "m; (6) average_catch. Amendment 44 has f30 in place of f35.",
    file_help="a row a stock and year",
    flags=(
        Flag(
            "--rules",
            "which text of the tiers applies",
            ("current", "amendment-44", "pre-amendment"),
        ),
        Flag("--alpha", "stock status at which fishing stops (default: 0.05)"),
        Flag(
            "--f-msy-file",
            "for tier 1: draws (stock, f_msy), or the output of `advise gompertz`",
            str,
            "FILE",
        ),
        Flag(
            "--msy-catch",
            "the catch in tiers 1 and 2: the rate times exploitable_biomass, as the assessments "
            "have it (the default), or Baranov's equation, for an instantaneous F_MSY",
            ("exploitation-rate", "baranov"),
        ),
    ),
    reads=("npfmc_input",),
    gives=("npfmc_advice", "npfmc_details"),
    tables=_tables,
    method=_method,
)
