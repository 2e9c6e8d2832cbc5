import math

import numpy as np
import pytest

from stocksigma.errors import InputError
from stocksigma.population import per_recruit
from stocksigma.population.at_age import MAX_F, at_age
from stocksigma.population.life_history import LifeHistory, Logistic
from stocksigma.population.productivity import beverton_holt_for, pella_tomlinson_for, ricker_for
from stocksigma.population.recruitment import BevertonHolt, Ricker, deviations, recruits_per_spawner
from tests.population.lives import FISH, FISH_HISTORY, WHALE

AGELESS = at_age(LifeHistory(5, 0.2, 1.0, 1.0, 1.0))


@pytest.mark.parametrize("f", [0, 0.1, 0.9])
def test_per_recruit_equals_following_one_cohort(f):
    columns = [FISH_HISTORY.values(name) for name in ("m", "weight", "maturity", "selectivity")]
    ages = list(zip(*columns, strict=True))
    alive, spawning, caught = 1.0, 0.0, 0.0
    for m, weight, maturity, selectivity in ages + ages[-1:] * 300:
        z = m + selectivity * f
        spawning += alive * weight * maturity
        caught += alive * weight * selectivity * f / z * (1 - math.exp(-z))
        alive *= math.exp(-z)
    assert per_recruit.spawning_per_recruit(FISH, f) == pytest.approx(spawning)
    assert per_recruit.yield_per_recruit(FISH, f) == pytest.approx(caught)


def test_f40_and_b40_where_they_have_a_closed_form():
    dying = 1 - math.exp(-0.2)
    assert per_recruit.f_at_spr(AGELESS, 0.4) == pytest.approx(-math.log(1 - dying / 0.4) - 0.2)
    assert per_recruit.biomass_at_spr(AGELESS, 0.4, 100) == pytest.approx(40 / dying)


def test_a_ratio_that_no_f_reaches_is_refused():
    late = at_age(LifeHistory(20, 0.4, 1.0, Logistic(2, 0), Logistic(10, 0)))
    with pytest.raises(InputError, match="F35% does not exist"):
        per_recruit.f_at_spr(late, 0.35)
    assert per_recruit.msy(late, BevertonHolt(0.9)).f == MAX_F


def test_beverton_holt_equilibrium_has_its_closed_form():
    f, h = np.array([0, 0.1, 0.3, 3]), 0.6
    expected = np.maximum((4 * h * per_recruit.spr(FISH, f) - 1 + h) / (5 * h - 1), 0)
    assert expected[-1] == 0
    assert per_recruit.equilibrium_depletion(FISH, BevertonHolt(h), f) == pytest.approx(expected)


@pytest.mark.parametrize("curve", [BevertonHolt(0.7), BevertonHolt(1.0), Ricker(1.4)])
def test_steepness_is_recruitment_at_a_fifth_of_k(curve):
    assert 0.2 * recruits_per_spawner(curve, 0.2) == pytest.approx(curve.steepness)
    assert recruits_per_spawner(curve, 1.0) == pytest.approx(1)


@pytest.mark.parametrize("curve", [BevertonHolt(0.3), Ricker(0.9), BevertonHolt(0.7, 0.15)])
def test_msy_is_the_best_of_a_fine_grid(curve):
    f = np.linspace(0, 0.6, 3001)
    yields = per_recruit.equilibrium_yield(FISH, curve, f)
    found = per_recruit.msy(FISH, curve)
    assert found.f == pytest.approx(f[yields.argmax()], abs=2e-4)
    assert found.catch >= yields.max() - 1e-12


@pytest.mark.parametrize(("rate", "level"), [(0.01, 0.6), (0.04, 0.4), (0.025, 0.8)])
def test_pella_tomlinson_gives_the_stated_msy(rate, level):
    found = per_recruit.msy(WHALE, pella_tomlinson_for(WHALE, rate, level))
    assert (found.rate, found.depletion) == pytest.approx((rate, level), rel=1e-5)


@pytest.mark.parametrize("curve_for", [beverton_holt_for, ricker_for])
def test_steepness_gives_the_stated_msy_rate(curve_for):
    assert per_recruit.msy(FISH, curve_for(FISH, 0.12)).rate == pytest.approx(0.12, rel=1e-5)


def test_productivity_out_of_reach_is_refused():
    with pytest.raises(InputError, match="Give a level between"):
        pella_tomlinson_for(WHALE, 0.01, 0.2)
    with pytest.raises(InputError, match="yield per recruit peaks"):
        beverton_holt_for(FISH, 1.5)
    with pytest.raises(InputError, match="must be above 0"):
        ricker_for(FISH, 0)


def test_deviations_have_mean_one_and_the_stated_spread_from_the_first_year():
    multipliers = deviations(np.random.default_rng(1).standard_normal((3, 50_000)), 0.6, 0.7)
    logs = np.log(multipliers)
    # Each tolerance is about four standard errors.
    assert multipliers.mean(axis=1) == pytest.approx(1, abs=0.012)
    assert logs.std(axis=1) == pytest.approx(0.6, abs=0.008)
    assert np.corrcoef(logs)[0, 1:] == pytest.approx([0.7, 0.49], abs=0.014)
