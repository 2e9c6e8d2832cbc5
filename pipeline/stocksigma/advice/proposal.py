"""What a run can say of a policy: sigma's growth beside the adopted rate, and a policy file."""

import pandas as pd

from stocksigma.advice.policies import Growth, current_policy
from stocksigma.schemas.base import Tables
from stocksigma.schemas.buffers import ESTIMATED
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.loading import quoted
from stocksigma.sections.sigma import SOURCE_NAMES
from stocksigma.sigma.decision_tables.growth import sigma_growth
from stocksigma.sigma.decision_tables.states_of_nature import states_in, weigh_states
from stocksigma.text import warn_of_alike

PROPOSAL_FILE = "proposed_policy.toml"
DECISION_TABLES = ("states_of_nature", "decision_table")
_WITHOUT_DISCOUNT = "# The run's rise discount is not in it, since a policy file cannot hold one."


def read_decision_tables(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `decision_sigma`, and `sigma_growth` where the decision tables have years."""
    if not tables.keys() & set(DECISION_TABLES):
        return {}
    states = states_in(tables)
    growth = sigma_growth(states, _adopted_growth().rate[0])
    warn_of_alike(states["stock"].astype(str), "stocks", "If they are one, spell them the same.")
    return weigh_states(tables, settings) | ({"sigma_growth": growth} if len(growth) else {})


def proposed_policy(tables: Tables, settings: AnalysisSettings) -> str | None:
    """A run's estimates as the text of a policy file; None where the run has no sigma."""
    if "tiers" not in tables:
        return None
    tiers = tables["tiers"][tables["tiers"]["basis"] == ESTIMATED].sort_values("tier")
    adopted = current_policy()
    sigmas = [round(sigma, 6) for sigma in tiers["sigma"].tolist()]
    source, quantity = tiers[["sigma_from", "quantity"]].iloc[0]
    lines = [
        "# A PROPOSAL, made from one run's estimates. No council has adopted it.",
        *([_WITHOUT_DISCOUNT] if settings.buffers.rise_discount else []),
        'name = "proposal"',
        "proposal = true",
        "",
        f"# The run's {SOURCE_NAMES[source]} sigma ({quantity}), times each category's multiplier.",
        f"sigma = {sigmas}",
        f"p_star = {tiers['p_star'].tolist()}",
        f"decimals = {adopted.decimals}",
        "",
        "[growth]",
        *_growth(tables.get("sigma_growth"), len(sigmas)),
        f"max_sigma = {_cap(sigmas)}",
        "",
        f"# As in {adopted.name}.",
        "[ramps]",
        *(
            f"{quoted(name)} = {{ target = {ramp.target}, limit = {ramp.limit} }}"
            for name, ramp in adopted.ramps.items()
        ),
    ]
    return "\n".join(lines) + "\n"


def _adopted_growth() -> Growth:
    growth = current_policy().growth
    assert growth is not None
    return growth


def _cap(sigmas: list[float]) -> float:
    """The data-poor category's sigma, as adopted, so that no assessment ages into a worse one."""
    adopted = _adopted_growth()
    if len(sigmas) >= len(adopted.rate) and sigmas[-1] > sigmas[0]:
        return sigmas[-1]
    return max(adopted.max_sigma, *sigmas)


def _growth(estimates: pd.DataFrame | None, n_tiers: int) -> list[str]:
    adopted = _adopted_growth()
    rates = [adopted.rate[min(tier, len(adopted.rate) - 1)] for tier in range(n_tiers)]
    if estimates is None or estimates["rate"].isna().all():
        return [
            f"# Not estimated, for want of decision tables with years: as in "
            f"{current_policy().name}.",
            f"rate = {rates}",
            f"m_threshold = {adopted.m_threshold}",
            f"rate_per_m = {adopted.rate_per_m}",
        ]
    median = float(estimates["rate"].median())
    return [
        f"# The median of the rates in sigma_growth ({estimates['rate'].count()}) is {median:.4f}; "
        f"{adopted.rate[0]} is adopted.",
        "# They say nothing of natural mortality, so there is no rule for a high M.",
        f"rate = {[max(round(median, 4), 0.0) if rate else 0.0 for rate in rates]}",
    ]
