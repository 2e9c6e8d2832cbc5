"""From a sigma to buffers by category, and to catch limits (Ralston et al. 2011, Fig. 7)."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from stocksigma.advice.buffer import buffer
from stocksigma.advice.policies import ADOPTED, load_policy
from stocksigma.advice.rise_discount import rise_discounts
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables, place
from stocksigma.schemas.buffers import ESTIMATED, Buffers, CatchLimits, SigmaChoices, Tiers
from stocksigma.schemas.reading import Ofls
from stocksigma.schemas.revisions import SCHEMES
from stocksigma.schemas.sigma import ALL
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.sigma import P_STAR_GRID
from stocksigma.sigma.compare.choices import Choice, choices, chosen
from stocksigma.sigma.verdicts import calibration_verdict

log = logger(__name__)


def set_buffers(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `buffers` and `tiers`, and `catch_limits` where there are OFLs."""
    if settings.buffers.rise_discount and "ofls" not in tables:
        log.warning("The rise discount is not applied, because the inputs have no table of OFLs.")
    if settings.buffers.sigma_from == "headline" and not {"headline", "ofls"} & tables.keys():
        # Nothing asks for buffers: the inputs are only pairs, or tables for the harvest rules.
        return {}
    used = chosen(choices(tables, settings.buffers), settings.buffers)
    if settings.buffers.rounded(used.sigma) == 0:
        log.warning(
            "Sigma rounds to 0, so the ABC equals the OFL. Check that the assessments are "
            "really separate ones."
        )
    tiers = [*_estimated_tiers(used, settings), *_policy_tiers(settings)]
    result = {
        "buffers": Buffers.from_rows([_at(tier, p) for tier in tiers for p in P_STAR_GRID]),
        "tiers": Tiers.from_rows([_at(tier, tier["p_star"]) for tier in tiers]),
    }
    if "ofls" in tables:
        result["catch_limits"] = _catch_limits(
            tables, result["tiers"], settings.buffers.rise_discount
        )
    return result


def _catch_limits(tables: Tables, tiers: pd.DataFrame, rise_discount: bool) -> pd.DataFrame:
    ofls = Ofls.accept(tables["ofls"])
    own = tiers[tiers["basis"] == ESTIMATED].set_index("tier")
    unknown = ofls.index[~ofls["tier"].isin(own.index)]
    if len(unknown):
        raise InputError(
            *(
                f"{place(ofls, row)}, column tier: there is no category {ofls.at[row, 'tier']}. "
                f"Use 1 to {len(own)}, or add a category to [buffers] multipliers and p_star."
                for row in unknown[:10]
            )
        )
    if any(str(name).strip().lower() in ("depletion", "ramp") for name in ofls.columns):
        log.warning(
            "The table of OFLs has a column for depletion or a ramp, which the ACLs in "
            "catch_limits take no account of. To apply the Pacific Council's 40-10 or 25-5 rule, "
            "add the column assessment_year to that table."
        )
    given = ofls.reindex(columns=["p_star", "acl"])
    limits = ofls[["stock", "year", "tier", "ofl"]].assign(
        basis=ESTIMATED,
        sigma_from=own["sigma_from"].iloc[0],
        quantity=own["quantity"].iloc[0],
        sigma=ofls["tier"].map(own["sigma"]),
        p_star=given["p_star"].fillna(ofls["tier"].map(own["p_star"])),
    )
    limits["buffer"] = list(map(buffer, limits["sigma"], limits["p_star"]))
    limits["abc"] = limits["ofl"] * limits["buffer"]
    if rise_discount:
        limits["discount"] = rise_discounts(ofls["stock"], tables)
        limits["abc"] *= limits["discount"]
    limits["acl"] = given["acl"].where(given["acl"] < limits["abc"], limits["abc"])
    capped = ofls.index[given["acl"] > limits["abc"]]
    if len(capped):
        log.warning(
            "%d of the ACLs given are above the ABC, and are lowered to it (the first: %s).",
            len(capped),
            place(ofls, capped[0]),
        )
    return CatchLimits.conform(limits.sort_values(["stock", "year"]))


def compare_sigmas(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `sigma_choices`, if the run has any sigma."""
    available = choices(tables)
    used = chosen(available, settings.buffers) if "tiers" in tables else None
    rows = []
    for choice in available:
        first = next(_estimated_tiers(choice, settings))
        verdicts = {scheme: _verdict(choice, scheme, tables) for scheme in SCHEMES}
        rows.append(
            _at(first, first["p_star"]) | choice._asdict() | verdicts | {"used": choice is used}
        )
    return {"sigma_choices": SigmaChoices.from_rows(rows)} if rows else {}


def _verdict(choice: Choice, scheme: str, tables: Tables) -> str:
    if "calibration" not in tables:
        return "untested"
    rows = tables["calibration"]
    keys = rows[["sigma_from", "quantity", "scheme", "group"]]
    wanted = (keys == [choice.sigma_from, choice.quantity, scheme, ALL]).all(axis=1)
    return calibration_verdict(rows[wanted]).status


def _estimated_tiers(choice: Choice, settings: AnalysisSettings) -> Iterator[dict[str, Any]]:
    options = settings.buffers
    source = {"basis": ESTIMATED, "sigma_from": choice.sigma_from, "quantity": choice.quantity}
    sigmas = {"sigma": choice.sigma, "low": choice.low, "high": choice.high}
    pairs = zip(options.multipliers, options.p_star, strict=True)
    for tier, (multiplier, p_star) in enumerate(pairs, 1):
        scaled = {name: options.rounded(value) * multiplier for name, value in sigmas.items()}
        yield {**source, "tier": tier, "p_star": p_star, **scaled}


def _policy_tiers(settings: AnalysisSettings) -> Iterator[dict[str, Any]]:
    policies = [load_policy(name) for name in (*ADOPTED, *settings.buffers.policy_files)]
    if len({policy.name for policy in policies}) < len(policies):
        raise InputError("Two of [buffers] policy_files have the same name. Rename one.")
    for policy in policies:
        for tier, (sigma, p_star) in enumerate(zip(policy.sigma, policy.p_star, strict=True), 1):
            yield {"basis": policy.name, "tier": tier, "sigma": sigma, "p_star": p_star}


def _at(tier: dict[str, Any], p_star: float) -> dict[str, Any]:
    row = tier | {"p_star": p_star, "buffer": buffer(tier["sigma"], p_star)}
    if not math.isnan(tier.get("low", math.nan)):
        row["buffer_low"] = buffer(tier["high"], p_star)
        row["buffer_high"] = buffer(tier["low"], p_star)
    return row
