"""The study that asks what a run's sigma and P* do to one assessed stock."""

from pathlib import Path
from typing import Any

from stocksigma.population.stock import Stock
from stocksigma.simulation.error_process import AssessmentError
from stocksigma.simulation.scenarios import STOCK

# The Pacific Council fishes flatfish at an SPR of 0.30, and gives them the lower ramp.
_FLATFISH_SPR = 0.30


def stock_study(stock: Stock, path: Path, error: AssessmentError) -> dict[str, Any]:
    """In the shape of a study's file. Its OFL is at the assessment's own proxy."""
    sigma, p_star = error.tiers[0]
    ramp = "25-5" if (stock.spr_target or 1) <= _FLATFISH_SPR else "40-10"

    def rule(sigma: float, p_star: float, **keys: str) -> dict[str, Any]:
        return {
            "kind": "p_star",
            "sigma": sigma,
            "p_star": p_star,
            "spr_from_scenario": True,
        } | keys

    first, ramped = "Tier 1", f"Tier 1, {ramp}"
    poorer = {f"Tier {i}": rule(*tier) for i, tier in enumerate(error.tiers[1:], start=2)}
    return {
        "title": f"What sigma {sigma:.3g} and P* {p_star:g} do to the stock of {path.name}",
        "error_from": "revisions",
        "replicates": 500,
        "years": 50,
        "include": [STOCK],
        "scenarios": {
            f"{STOCK}, assumed sigma": {
                "base": STOCK,
                "description": "The same stock, if assessments err only as tier 1 assumes.",
                "assessment": {"sigma": sigma},
            }
        },
        "rules": {
            first: rule(sigma, p_star),
            ramped: rule(sigma, p_star, ramp=ramp),
            **poorer,
            "No buffer": rule(sigma, 0.5),
        },
        "trade_off": [
            {"rule": first, "parameter": "p_star", "values": [0.05, 0.15, 0.25, 0.35, 0.45, 0.5]}
        ],
        "information": {"rules": [first, ramped], "cvs": [0.2, 0.4, 0.7, 1.0]},
    }
