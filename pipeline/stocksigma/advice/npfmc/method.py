"""The North Pacific tier system: each stock's highest tier, and its rates and catches."""

import math
from itertools import combinations
from pathlib import Path

import pandas as pd

from stocksigma.advice.answers import Row, accepted, by_row, short_form, with_answers
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.npfmc.reference_points import MEANS, with_f_msy_means, with_life_histories
from stocksigma.advice.npfmc.settings import Npfmc, NpfmcRules
from stocksigma.advice.npfmc.tables import FMsy, Information, NpfmcAdvice, NpfmcDetails
from stocksigma.advice.npfmc.tiers import DATA_POOR_RATIO, LADDERS, Tier, sub_tier
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.text import first_few

log = logger(__name__)

ANSWERS = ["rules", "tier", "f_ofl", "max_f_abc", "ofl", "max_abc"]
_MSY_CATCH = {
    "exploitation-rate": "the rate x exploitable_biomass, as in the assessments. For an "
    "instantaneous F_MSY, give --msy-catch baranov",
    "baranov": "from Baranov's equation, and so below those of the assessments, in which F_MSY is "
    "an exploitation rate",
}
_BARANOV_HINT = (
    'If F_MSY is an instantaneous rate, give --msy-catch baranov, or msy_catch = "baranov".'
)


def specifications(table: pd.DataFrame, settings: Npfmc, read: TableReader) -> pd.DataFrame:
    """A table of what is known of stocks, with `tier, f_ofl, max_f_abc, ofl, max_abc`."""
    rules = settings.rules
    if settings.msy_catch not in _MSY_CATCH:
        raise InputError(f"msy_catch must be {' or '.join(_MSY_CATCH)}.")
    if rules not in LADDERS:
        raise InputError(
            f"The North Pacific tiers need rules, the version to apply: {', '.join(LADDERS)}. Set "
            "rules under [npfmc] in stocksigma.toml, or give --rules to `stocksigma advise npfmc`."
        )
    f_msy = read(Path(settings.f_msy_file), FMsy) if settings.f_msy_file else None
    table = with_f_msy_means(accepted(table, Information), f_msy)
    table = with_life_histories(table, settings.life_history)
    answers = pd.DataFrame(
        by_row(table, lambda row: _specification(row, rules, settings)), columns=ANSWERS
    )
    by_msy = answers["tier"].str.match("[12][ab]") & answers["ofl"].notna()
    _tell_of_catches(table.reindex(columns=["stock", "msy_catch"])[by_msy], settings)
    return NpfmcDetails.conform(with_answers(table, answers))


def advise(table: pd.DataFrame, settings: Npfmc, read: TableReader) -> Tables:
    details = specifications(table, settings, read)
    return {"npfmc_advice": short_form(details, NpfmcAdvice), "npfmc_details": details}


def answer(request: Request) -> pd.DataFrame:
    settings = request.with_flags(request.settings)
    return specifications(request.table(Information), settings, request.read)


def baranov_catch(f: float, m: float, biomass: float) -> float:
    """The year's catch from a fully selected biomass at its start: F / Z (1 - exp(-Z)) B."""
    return f / (f + m) * -math.expm1(-(f + m)) * biomass


def _tell_of_catches(rows: pd.DataFrame, settings: Npfmc) -> None:
    """Of the rows in tiers 1 and 2. One whose model says how it gives a catch needs no hint."""
    if rows["msy_catch"].isna().any():
        log.info("Catches in tiers 1 and 2 are %s.", _MSY_CATCH[settings.msy_catch])
    for form, names in rows.groupby("msy_catch")["stock"]:
        message = f"{first_few(names.unique())}: the model that gave F_MSY takes the catch "
        if form == "baranov":
            log.info("%sfrom Baranov's equation, so that is used.", message)
        elif settings.msy_catch == form:
            log.info("%sas the rate x exploitable_biomass, so that is used.", message)
        else:
            log.warning("%sas the rate x exploitable_biomass, so Baranov's is not used.", message)


def _specification(row: Row, rules: NpfmcRules, settings: Npfmc) -> Row:
    alpha = row.get("alpha", settings.alpha)
    _check_rates(row)
    tier = _highest_tier(row, rules)
    amended = rules != "pre-amendment"
    found: Row = {"rules": rules, "tier": tier.name}
    values = [row[name] for name in tier.uses]
    if tier.rates is None:
        ofl = row["average_catch"]
        found |= {"ofl": ofl, "max_abc": ofl * DATA_POOR_RATIO if amended else ofl}
    else:
        if tier.reference:
            status = row["biomass"] / row[tier.reference]
            values = [status, *values, alpha]
            found["tier"] += sub_tier(status, alpha) if amended else ""
        f_ofl, max_f_abc = map(float, tier.rates(*values))
        found |= {"f_ofl": f_ofl, "max_f_abc": max_f_abc}
        as_share = tier.name in ("1", "2") and row.get("msy_catch", settings.msy_catch) != "baranov"
        found["ofl"] = _catch(row, tier, f_ofl, as_share)
        found["max_abc"] = _catch(row, tier, max_f_abc, as_share)
    stated = str(row.get("tier", "")).strip().lower().removesuffix(".0")
    if amended and not found["tier"].startswith(stated):
        log.warning(
            "%s: the table says tier %s, but its figures give tier %s, which is used.",
            *(_label(row), stated, found["tier"]),
        )
    if tier.uses == ("m",) and "biomass" in row and row.keys() & {"b40", "b_msy"}:
        log.warning(
            "%s: the OFL is M x biomass, which is right only if that is total biomass, not the "
            "spawning biomass that goes with b40 or b_msy.",
            _label(row),
        )
    return found


def _check_rates(row: Row) -> None:
    if sum(name in row for name in MEANS) == 1:
        raise InputError("tier 1 needs both f_arithmetic and f_harmonic. Give both, or neither.")
    if row.get("f_harmonic", 0) > row.get("f_arithmetic", 0):
        raise InputError(
            "f_harmonic is above f_arithmetic, which no distribution allows. Are they swapped?"
        )
    for higher, lower in combinations([name for name in ("f30", "f35", "f40") if name in row], 2):
        if row[higher] < row[lower]:
            raise InputError(
                f"{higher} is below {lower}, but it takes more fishing to leave less spawning "
                "per recruit. Are they swapped?"
            )


def _highest_tier(row: Row, rules: NpfmcRules) -> Tier:
    ladder = LADDERS[rules]
    lacking = {tier: [name for name in tier.needs if name not in row] for tier in ladder}
    chosen = next((tier for tier in ladder if not lacking[tier]), None)
    if chosen is None:
        wants = "; ".join(f"{tier.name} lacks {', '.join(lacking[tier])}" for tier in ladder)
        raise InputError(
            f"{row['stock']} fits no tier of the {rules} rules ({wants}). Complete one of them."
        )
    # One empty cell moves a stock down the tiers, so say when better information went unused.
    # M is no sign of that, since it also serves the catch equation.
    for tier in reversed(ladder[: ladder.index(chosen)]):
        if (set(tier.needs) - {"biomass", "m", *chosen.needs}) & row.keys():
            log.warning(
                "%s is in tier %s: tier %s also needs %s.",
                *(_label(row), chosen.name, tier.name, ", ".join(lacking[tier])),
            )
            break
    return chosen


def _catch(row: Row, tier: Tier, f: float, as_share: bool) -> float | None:
    """The catch at this rate, or None: spawning biomass alone does not give one."""
    if f == 0:
        return 0.0
    if tier.uses == ("m",):
        return f * row["biomass"] if "biomass" in row else None
    if "exploitable_biomass" not in row:
        return None
    if as_share:
        if f > 1:
            remedy = "Check the model that gave it." if "msy_catch" in row else _BARANOV_HINT
            raise InputError(
                f"a rate of {f:.3g} would take more than exploitable_biomass. {remedy}"
            )
        return f * row["exploitable_biomass"]
    if "m" not in row:
        raise InputError("the catch from exploitable_biomass depends on m. Give it.")
    return baranov_catch(f, row["m"], row["exploitable_biomass"])


def _label(row: Row) -> str:
    return f"{row['stock']} in {row['year']}" if "year" in row else row["stock"]
