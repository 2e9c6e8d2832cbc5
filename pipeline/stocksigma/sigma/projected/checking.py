"""A row of projection_checks: a report's own forecast beside ours."""

from typing import Any

from stocksigma.errors import InputError
from stocksigma.memo import remembered
from stocksigma.population import checks
from stocksigma.population.stock import Stock
from stocksigma.sigma.projected.candidates import Candidate, sentence


def check(it: Candidate, stock_target: float | None) -> dict[str, Any]:
    """At the report's own SPR target where it shows one, since its OFLCatch is at that."""
    if (stock := it.population) is None:
        return {"status": "refused"}
    if (target := stock.spr_target or stock_target) is None:
        it.bar("It does not show its SPR target. Give projections.spr_target.")
        return {"status": "refused"}
    row, reasons = remembered("checks", (it.digest, target), lambda: _checked(stock, target))
    it.reasons += reasons
    it.barred |= row["status"] == "refused"
    return row


def _checked(stock: Stock, target: float) -> tuple[dict[str, Any], list[str]]:
    try:
        usual = checks.end_year_basis(stock, target)
    except InputError as error:
        return {"status": "refused"}, [sentence(error)]
    closest, replayed = checks.closest_basis(stock, target, usual), checks.replay(stock)
    doubts = [sentence(replayed.doubt)] if replayed.is_out else []
    if abs(closest.error) > checks.MOST_OFL_ERROR:
        doubts.append(
            f"Its OFL at an SPR of {target:g} is {closest.error:+.0%} from its OFLCatch, which "
            "may hold a fixed catch or be at another F."
        )
    spawning_error, unfished_error = checks.spawning_errors(stock)
    row = {
        "status": "warning" if doubts else "ok",
        "year": stock.first_year,
        "ofl": usual.ofl,
        "ofl_reported": usual.ofl_reported,
        "ofl_error": usual.error,
        "spr_target": target,
        "f_target": usual.f,
        "closest_fleet_mix": closest.fleet_mix,
        "closest_ofl_error": closest.error,
        "spawning_error": spawning_error,
        "unfished_error": unfished_error,
        "replay_years": replayed.years,
        "replay_spawning_error": replayed.spawning,
        "replay_catch_error": replayed.catch,
    }
    return row, doubts
