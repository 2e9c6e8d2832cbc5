import math

import numpy as np
import pytest
from scipy.optimize import brentq

from stocksigma.population.at_age import catch_at_f, spawning_biomass, unfished
from stocksigma.population.dynamics import f_for_catch, step
from stocksigma.population.per_recruit import equilibrium_depletion, equilibrium_yield
from stocksigma.population.productivity import pella_tomlinson_for
from stocksigma.population.recruitment import BevertonHolt, Ricker
from tests.population.lives import FISH, WHALE

BIRTHS = pella_tomlinson_for(WHALE, 0.04, 0.6)
MODELS = [(FISH, BevertonHolt(0.7)), (FISH, Ricker(0.8, depensation=0.05)), (WHALE, BIRTHS)]


def test_a_step_equals_a_loop_over_ages():
    numbers = np.random.default_rng(0).uniform(0, 2, 16)
    alive = [numbers[a] * math.exp(-FISH.m[a] - 0.3 * FISH.selectivity[a]) for a in range(16)]
    expected = [0, *alive[:-2], alive[-2] + alive[-1]]
    spawning = sum(expected[a] * FISH.weight[a] * FISH.maturity[a] for a in range(16))
    r0, h, k = 9 / FISH.unfished_per_recruit, 0.7, 9
    expected[0] = 1.3 * 4 * h * r0 * spawning / (k * (1 - h) + spawning * (5 * h - 1))
    assert step(FISH, BevertonHolt(h), numbers, 0.3, k, 1.3) == pytest.approx(expected)


def test_a_pulse_comes_before_natural_mortality():
    numbers = unfished(WHALE, 1000)
    after = step(WHALE, BIRTHS, numbers, f_for_catch(WHALE, numbers, 50), 1000)
    assert after[1:].sum() == pytest.approx((numbers.sum() - 50) * math.exp(-0.05))


@pytest.mark.parametrize(("life", "curve"), MODELS)
def test_the_step_settles_at_the_computed_equilibrium(life, curve):
    f, numbers = np.array([0, 0.03]), unfished(life, 50.0)
    for _ in range(700):
        numbers = step(life, curve, numbers, f, 50.0)
    assert spawning_biomass(life, numbers) / 50 == pytest.approx(
        equilibrium_depletion(life, curve, f)
    )
    assert catch_at_f(life, numbers, f) / 50 == pytest.approx(equilibrium_yield(life, curve, f))


def test_stocks_follow_their_own_k_and_depensation_ends_a_small_one():
    numbers = unfished(FISH, np.array([1, 1, 0.002]))
    for _ in range(300):
        numbers = step(FISH, BevertonHolt(0.7, 0.2), numbers, 0.0, np.array([0.5, 2, 1]))
    assert spawning_biomass(FISH, numbers) == pytest.approx([0.5, 2, 0], abs=1e-6)


@pytest.mark.parametrize("life", [FISH, WHALE])
def test_the_solver_equals_a_root_search_and_ignores_other_stocks(life):
    rng = np.random.default_rng(2)
    numbers = unfished(life) * rng.lognormal(0, 1, (10, 3, len(life.m)))
    catch = catch_at_f(life, numbers, 4.9) * rng.uniform(0, 1, (10, 3)) ** 0.5
    found = f_for_catch(life, numbers, catch)
    for i in np.ndindex(catch.shape):
        slow = brentq(lambda f, i=i: catch_at_f(life, numbers[i], f) - catch[i], 0, 5, xtol=1e-14)
        assert found[i] == pytest.approx(slow, rel=1e-10)
        assert found[i] == f_for_catch(life, numbers[i], catch[i])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("life", "curve"), [*MODELS, (FISH, BevertonHolt(1.0))])
def test_the_cap_and_an_empty_stock(life, curve):
    numbers = unfished(life, np.array([1.0, 1, 0, 0]))
    f = f_for_catch(life, numbers, np.array([0, 1e6, 0, 1]), max_f=0.8)
    assert f.tolist() == [0, 0.8, 0, 0.8]
    assert not step(life, curve, numbers, f, 1.0)[2:].any()
