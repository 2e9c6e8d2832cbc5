"""The Pacific Council's groundfish rule."""

from stocksigma.advice.declaration import Flag, Rule
from stocksigma.advice.pfmc.settings import Pfmc

RULE = Rule(
    name="pfmc",
    summary="Pacific Council: groundfish ABCs and ACLs from OFLs",
    description="Adds sigma, buffer, abc and acl to a table of OFLs, and sums them over each stock "
    "complex. The column tier holds the stock's category: 1 data-rich, 2 data-moderate or 3 "
    "data-poor. The policies are those for groundfish, not for coastal pelagic species.",
    epilog="Optional columns: p_star, depletion with ramp (40-10 or 25-5), own_sigma, "
    "m (or m_female and m_male), complex, scenario.",
    file_help="columns stock, assessment_year, tier, year, ofl",
    settings=Pfmc,
    flags=(
        Flag(
            "--policy",
            "pfmc-2011, pfmc-2019, pfmc-2019-no-m (as in the limits for 2025-26), or a policy file",
            str,
            "NAME|FILE",
        ),
    ),
    reads=("pfmc_input",),
    gives=("pfmc_advice", "pfmc_details"),
)
