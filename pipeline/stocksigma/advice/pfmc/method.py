"""The Pacific Council's rule: from a table of OFLs to ABCs and ACLs under a policy."""

from typing import Any

import pandas as pd

from stocksigma.advice.answers import accepted, by_row, short_form, with_answers
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.pfmc.ramp import named_ramp, ramp
from stocksigma.advice.pfmc.settings import Pfmc
from stocksigma.advice.pfmc.sigma import (
    MOST_YEARS,
    policy_buffer,
    predates_m_rule,
    sigma_in_year,
    warn_of_m_rule,
)
from stocksigma.advice.pfmc.tables import PfmcAdvice, PfmcDetails, Projections
from stocksigma.advice.policies import CHOICES, Policy, load_policy
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables, place

log = logger(__name__)


_ANSWERS = ["policy", "p_star", "sigma", "buffer", "abc", "acl"]


def pfmc_advice(table: pd.DataFrame, policy: str) -> pd.DataFrame:
    """Apply the Pacific Council's groundfish policy to a table of overfishing limits (OFLs).

    The buffer is that of Ralston et al. (2011). Under the 2019 policy, sigma grows with the age
    of the assessment (Wetzel and Hamel 2023).

    Args:
        table: A row for each stock and year, with `stock`, `year`, `tier` (the category, from 1
            for data-rich) and `ofl`, in any unit of catch. `assessment_year` is needed where
            sigma grows. The optional columns are `p_star`, `own_sigma`, `depletion` (a fraction
            of unfished) with `ramp`, natural mortality per year as `m` or as `m_female` and
            `m_male`, `complex` and `scenario`.
        policy: "pfmc-2011", "pfmc-2019", "pfmc-2019-no-m", or the path of a policy file.

    Returns:
        The table with `policy`, `p_star`, `sigma`, `buffer`, and `abc` and `acl` in the unit of
        `ofl`. Rows are added for the totals of each complex.

    Raises:
        InputError: If the policy is not found, or a row is incomplete or out of range.
    """
    rules = load_policy(policy)
    table = accepted(table, Projections)
    limits = by_row(table, lambda row: _limits(row, rules))
    answers = pd.DataFrame(limits, columns=_ANSWERS)
    if any(early := [row["predates_m_rule"] for row in limits]):
        warn_of_m_rule(_names(table, pd.Series(early)))
    _tell_assumptions(table, answers, rules)
    totals = _complex_totals(table.assign(abc=answers["abc"], acl=answers["acl"]))
    stocks = table.drop(columns="p_star", errors="ignore")
    if totals.empty:
        return PfmcDetails.conform(with_answers(stocks, answers))
    stocks = with_answers(stocks, answers.assign(level="stock"))
    totals = totals.assign(level="complex", policy=rules.name)
    return PfmcDetails.conform(pd.concat([stocks, totals], ignore_index=True))


def _chosen_policy(settings: Pfmc) -> str:
    policy = settings.policy or settings.policy_file
    if not policy:
        raise InputError(
            f"The Pacific Council rule needs a policy: {CHOICES}, or a file "
            "of your own. Set policy or policy_file under [pfmc] in stocksigma.toml, or give "
            "--policy to `stocksigma advise pfmc`."
        )
    return policy


def advise(table: pd.DataFrame, settings: Pfmc, read: TableReader) -> Tables:
    details = pfmc_advice(table, _chosen_policy(settings))
    return {"pfmc_advice": short_form(details, PfmcAdvice), "pfmc_details": details}


def answer(request: Request) -> pd.DataFrame:
    policy = request.flags.get("policy") or _chosen_policy(request.settings)
    return pfmc_advice(request.table(Projections), policy)


def _limits(row: dict[str, Any], policy: Policy) -> dict[str, Any]:
    tier = row["tier"]
    if tier > len(policy.sigma):
        raise InputError(
            f"tier is {tier}, but {policy.name} has categories 1 to {len(policy.sigma)}. "
            "Correct it."
        )
    start = max(policy.sigma[tier - 1], row.get("own_sigma", 0.0))
    age, m = _age(row, policy), _mortality(row)
    sigma = sigma_in_year(policy, tier, start, age, m)
    p_star = row.get("p_star", policy.p_star[tier - 1])
    buffer = policy_buffer(policy, sigma, p_star)
    abc = row["ofl"] * buffer
    acl = abc * _ramp_factor(row, policy)
    found = dict(zip(_ANSWERS, (policy.name, p_star, sigma, buffer, abc, acl), strict=True))
    return found | {"predates_m_rule": predates_m_rule(policy, tier, row["year"], age, m)}


def _age(row: dict[str, Any], policy: Policy) -> int:
    if "assessment_year" not in row:
        if policy.growth and policy.growth.rate[row["tier"] - 1] > 0:
            raise InputError(
                f"under {policy.name}, sigma in category {row['tier']} grows with the age of the "
                "assessment. Give assessment_year."
            )
        return 0
    age = row["year"] - row["assessment_year"]
    if not 0 <= age <= MOST_YEARS:
        raise InputError(
            f"year {row['year']} is {'before' if age < 0 else 'too long after'} the assessment "
            f"of {row['assessment_year']}. Correct one of them, or remove the row."
        )
    return age


def _mortality(row: dict[str, Any]) -> list[float]:
    given = [name for name in ("m", "m_female", "m_male") if name in row]
    if given not in ([], ["m"], ["m_female", "m_male"]):
        raise InputError(f"has {', '.join(given)}. Give either m, or both m_female and m_male.")
    return [row[name] for name in given]


def _ramp_factor(row: dict[str, Any], policy: Policy) -> float:
    written = row.get("ramp", "").strip()
    choices = ", ".join([*policy.ramps, "none"])
    if written.lower() == "none" or (not written and "depletion" not in row):
        return 1.0
    if not written:
        if all(row["depletion"] >= each.target for each in policy.ramps.values()):
            return 1.0
        raise InputError(
            f"depletion is {row['depletion']:g}, so the ACL depends on the ramp. "
            f"Give one in column ramp: {choices}."
        )
    found = named_ramp(policy, written)
    if not found:
        raise InputError(
            f"ramp '{written}' is not in {policy.name}. Give one of {choices}. (A spreadsheet "
            "turns 25-5 into a date unless the cell is formatted as text.)"
        )
    if "depletion" not in row:
        raise InputError(f"the {written} ramp needs depletion. Give it, or set ramp to none.")
    return min(float(ramp(row["depletion"], found.target, found.limit)), 1.0)


def _tell_assumptions(table: pd.DataFrame, answers: pd.DataFrame, policy: Policy) -> None:
    given = table.reindex(columns=["sigma", "own_sigma", "m", "m_female"])
    # Half of the last place, where a published sigma has two decimals.
    larger = pd.to_numeric(given["sigma"], errors="coerce") > answers["sigma"] + 0.005
    if larger.any():
        log.warning(
            "Column sigma is above the sigma applied for %s, and is not used. To apply a stock's "
            "own sigma, name the column own_sigma.",
            _names(table, larger),
        )
    if not (growth := policy.growth):
        return
    if (capped := given["own_sigma"] > growth.max_sigma).any():
        log.warning(
            "%s caps sigma at %g, below own_sigma for %s.",
            *(policy.name, growth.max_sigma, _names(table, capped)),
        )
    grows = table["tier"].map(lambda tier: growth.rate[tier - 1] > 0).astype(bool)
    unknown = grows & given["m"].isna() & given["m_female"].isna()
    if growth.m_threshold is not None and unknown.any():
        log.warning(
            "No M is given for %s, so it is taken as at most %g.",
            *(_names(table, unknown), growth.m_threshold),
        )


def _names(table: pd.DataFrame, rows: pd.Series) -> str:
    return ", ".join(table.loc[rows, "stock"].unique())


def _complex_totals(limits: pd.DataFrame) -> pd.DataFrame:
    """A row for each complex, scenario and year among rows that have `ofl, abc, acl`."""
    if "complex" not in limits.columns:
        return pd.DataFrame()
    parts = limits[limits["complex"].fillna("").str.strip() != ""]
    keys = ["complex", *(["scenario"] if "scenario" in parts.columns else [])]
    repeats = parts[parts.duplicated([*keys, "year", "stock"])]
    if not repeats.empty:
        first = repeats.iloc[0]
        raise InputError(
            f"{place(limits, first.name)}: {first['stock']} would count twice in "
            f"{first['complex']} for {first['year']}. Keep one row, or name each alternative in "
            "a column scenario."
        )
    groups = parts.groupby([*keys, "year"], dropna=False, sort=False)
    _warn_of_missing_components(parts, groups["stock"].transform("size"))
    totals = groups[["ofl", "abc", "acl"]].sum().reset_index()
    return totals.assign(stock=totals["complex"], buffer=totals["abc"] / totals["ofl"])


def _warn_of_missing_components(parts: pd.DataFrame, n_summed: pd.Series) -> None:
    """A complex can change its members, but a forgotten row looks just the same."""
    short = parts[n_summed < parts.groupby("complex")["stock"].transform("nunique")]
    for name, years in short.groupby("complex")["year"]:
        log.warning(
            "The total of %s in %s lacks a stock that it has in another year or scenario.",
            name,
            ", ".join(map(str, sorted(set(years)))),
        )
