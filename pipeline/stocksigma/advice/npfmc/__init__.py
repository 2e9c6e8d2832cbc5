"""The North Pacific Council's tiers."""

from stocksigma.advice.declaration import Rule, flags_of
from stocksigma.advice.npfmc.settings import Npfmc

RULE = Rule(
    name="npfmc",
    summary="North Pacific Council: the six tiers",
    description="Puts each stock in the highest tier that its figures support, and adds "
    "tier, f_ofl, max_f_abc and, where they can be computed, ofl and max_abc.",
    epilog="Columns by tier: (1) biomass, b_msy, f_arithmetic, f_harmonic; (2) biomass, "
    "b_msy, f_msy, f35, f40; (3) biomass, b40, f35, f40; (4) biomass, f35, f40; (5) biomass, "
    "m; (6) average_catch. Amendment 44 has f30 in place of f35.",
    file_help="a row for each stock and year, with the columns of its tier (see below)",
    settings=Npfmc,
    flags=flags_of(Npfmc, "rules alpha f_msy_file msy_catch"),
    reads=("npfmc_input",),
    gives=("npfmc_advice", "npfmc_details"),
)
