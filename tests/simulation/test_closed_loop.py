"""The operating models and the loop, against arithmetic that can be done by hand."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from msgspec.structs import replace

from stocksigma.errors import InputError
from stocksigma.population.productivity import exponent_for, next_biomass
from stocksigma.simulation.loop import follow
from stocksigma.simulation.operating_model.conditioning import operating_model
from stocksigma.simulation.operating_model.models import population_model
from stocksigma.simulation.operating_model.random_draws import draw
from tests.simulation.building import CERTAIN, NO_FISHING, P_STAR, block, outcome, spy


def test_the_loop_equals_a_plain_one_for_two_stocks_in_two_areas():
    job = block(
        "production+overlapping-shifting+k-halves+r-doubles",
        years=12,
        die_off={"probability": 0.2},
        fishery={"reported": 0.8, "max_f": 0.2},
    )
    fast, draws = follow(job), draw(job.scenario, "test", 1, range(1, 4), 12)
    buffer = math.exp(0.36 * NormalDist().inv_cdf(0.45))
    for replicate in range(3):
        stocks = list(fast.depletion[replicate, :, 0] * 0.5)
        for year in range(12):
            t = year / 11
            first = [0.8 - 0.4 * t, 0.3 - 0.2 * t]
            sought, limit = [0.0, 0.0], 0.0
            for area, shares in enumerate([first, [1 - share for share in first]]):
                present = [share * b for share, b in zip(shares, stocks, strict=True)]
                area_limit = buffer * 0.1 * sum(present) * draws.assessment[year, replicate, area]
                limit += area_limit
                for s in range(2):
                    sought[s] += area_limit / 0.8 * present[s] / sum(present)
            taken = [min(sought[s], stocks[s] * (1 - math.exp(-0.2))) for s in range(2)]
            assert fast.limit[replicate, year] == pytest.approx(limit)
            assert fast.catch[replicate, year] == pytest.approx(sum(taken))
            r, k = 0.2 * (1 + t), 0.5 * (1 - 0.5 * t)
            for s, b in enumerate(stocks):
                assert fast.overfishing[replicate, s, year] == (taken[s] > r / 2 * b)
                shock = draws.recruitment[year, replicate, s] * draws.survival[year, replicate, s]
                stocks[s] = (b - taken[s] + r * b * (1 - b / k)) * shock
            assert fast.depletion[replicate, :, year + 1] * 0.5 == pytest.approx(stocks)
    assert 0 < fast.overfishing.mean() < 1


@pytest.mark.parametrize("level", [0.4, 0.5, 0.6, 0.8])
def test_production_peaks_at_the_stated_level_and_rate(level):
    sizes = np.linspace(0, 1, 10_001)
    surplus = next_biomass(sizes, 0.0, 1.0, 0.05, exponent_for(level)) - sizes
    assert sizes[surplus.argmax()] == pytest.approx(level, abs=1e-4)
    assert surplus.max() == pytest.approx(0.05 * level)


@pytest.mark.parametrize("base", ["production", "groundfish", "groundfish+ricker", "D1"])
def test_fishing_at_the_true_ofl_leads_to_msy_and_is_not_overfishing(base):
    years = 1000 if base == "D1" else 200
    job = block(base, {"kind": "p_star", "p_star": 0.5}, replicates=1, years=years, **CERTAIN)
    result, msy = follow(job), operating_model(job.scenario, years).msy
    assert result.depletion[0, 0, -1] == pytest.approx(msy.depletion, rel=1e-3)
    assert result.catch[0, -1] == pytest.approx(msy.catch, rel=1e-3)
    assert not result.overfishing.any()


@pytest.mark.parametrize("base", ["groundfish", "groundfish+depensation", "D1", "production"])
def test_f_msy_follows_a_change_in_r(base):
    model = population_model(block(base).scenario, r=0.5)
    assert model.f_msy == pytest.approx(model.msy().f, rel=1e-5)
    stated = block(base).scenario.recruitment
    # Depensation is added to the curve that has the stated rate, and lowers it.
    if stated.depensation:
        assert model.msy().rate < stated.msy_rate / 2
    else:
        assert model.msy().rate == pytest.approx(stated.msy_rate / 2, rel=1e-5)


def test_steepness_replaces_the_msy_rate_of_the_base_and_follows_r():
    scenario = block(recruitment={"steepness": 0.6}).scenario
    assert population_model(scenario).curve.steepness == 0.6
    assert population_model(scenario, r=1.000001).curve.steepness == pytest.approx(0.6, rel=1e-4)


def test_history_is_a_constant_catch_and_then_a_gap():
    seen, result = spy("S1+fishing-gap")
    catch = seen[0].catch
    assert result.depletion[0, 0, 0] == pytest.approx(0.6)
    assert catch[:30] == pytest.approx(np.full(30, catch[0]))
    assert catch[0] > 0
    assert list(catch[30:]) == [0] * 25


def test_a_depletion_that_no_history_gives_is_refused():
    with pytest.raises(InputError, match=r"No catch brings the stock to 0\.4 of K"):
        outcome("groundfish+fishing-gap")


def test_effort_is_capped_so_that_some_escape():
    result = outcome("production", {"kind": "constant", "catch": 5.0}, fishery={"max_f": 0.7})
    assert result.catch == pytest.approx(result.depletion[:, 0, :-1] * (1 - math.exp(-0.7)))
    assert (result.depletion > 0).all()
    assert result.overfishing.all()


def test_the_rule_sees_reported_catch_while_the_stock_loses_the_true_one():
    (honest, _), (seen, result) = spy(), spy("groundfish+under-reported")
    assert seen[0].catch == pytest.approx(honest[0].catch / 2)
    assert seen[-1].catch[30:] == pytest.approx(np.full(9, 0.01))
    assert result.catch == pytest.approx(np.full((1, 10), 0.02))


def test_surveys_come_on_schedule_a_year_late_with_their_bias():
    survey = {"interval": 3, "cv": 0.001, "bias": 0.5, "final_bias": 1.4}
    seen, result = spy("production", survey=survey)
    assert [data.survey_year[-1] for data in seen] == [0, 0, 0, 3, 3, 3, 6, 6, 6, 9]
    truth = result.depletion[0, 0, [2, 5, 8]]
    assert seen[-1].survey[1:] == pytest.approx(truth * [0.7, 1.0, 1.3], rel=0.005)


def test_assessment_error_has_its_sigma_and_autocorrelation_and_the_truth_as_median():
    scenario = block(assessment={"sigma": 0.5, "autocorrelation": 0.6}).scenario
    errors = np.log(draw(scenario, "test", 1, range(1, 1001), 40).assessment[..., 0])
    assert errors.mean() == pytest.approx(0, abs=0.02)
    assert errors.std() == pytest.approx(0.5, abs=0.01)
    assert errors[0].std() == pytest.approx(0.5, abs=0.04)
    assert np.corrcoef(errors[1:].flat, errors[:-1].flat)[0, 1] == pytest.approx(0.6, abs=0.02)


def test_between_assessments_a_rule_learns_nothing_of_the_true_stock():
    keys = {"assessment": {"interval": 5, "sigma": 0.0}, "recruitment": {"sigma": 0.0}}
    calm, calm_truth = spy(**keys)
    stormy, stormy_truth = spy(die_off={"probability": 1.0, "share": 0.2}, **keys)
    assert [data.biomass for data in calm] == pytest.approx(calm_truth.depletion[0, 0, :-1])
    assert [data.biomass for data in stormy[:5]] == [data.biomass for data in calm[:5]]
    assert stormy[5].biomass == pytest.approx(stormy_truth.depletion[0, 0, 5])
    assert [data.assessment_year for data in calm] == [0] * 5 + [5] * 5


def test_the_manager_is_not_told_that_r_has_fallen():
    result = outcome("groundfish+r-halves", {"kind": "p_star", "p_star": 0.5}, **CERTAIN)
    assert result.overfishing[0, 0].tolist() == [False] + [True] * 9


def test_k_cycles_with_its_period():
    k = operating_model(block("production+k-cycle-14").scenario, 40).k[:, 0]
    assert k[:26] == pytest.approx(k[14:])
    assert (k[0], k.min(), k.max()) == pytest.approx((1, 0.5, 1.5), abs=0.02)


def test_die_offs_strike_the_unfished_twin_too():
    result = outcome("D1+die-offs", NO_FISHING, replicates=300, years=50)
    struck = result.depletion[..., 1:] / result.depletion[..., :-1] < 0.6
    assert struck.mean() == pytest.approx(0.02, abs=0.004)
    assert (result.depletion / result.unfished).min() > 0.98


def test_of_two_stocks_managed_as_one_the_exposed_one_suffers():
    result = outcome("production+two-as-one", years=40, **CERTAIN)
    exposed, sheltered = result.depletion[0, :, -1]
    assert exposed < 0.25 < 0.5 < sheltered
    assert result.overfishing[0].mean(axis=-1).tolist() == [1, 0]


def test_one_stock_in_two_areas_is_the_same_stock_when_the_data_are_perfect():
    whole, split = outcome(**CERTAIN), outcome("groundfish+one-as-two", **CERTAIN)
    assert split.depletion == pytest.approx(whole.depletion)
    assert split.limit == pytest.approx(whole.limit)


@pytest.mark.parametrize("rule", [P_STAR, {"kind": "cla"}])
def test_a_replicate_is_the_same_in_any_block_and_for_any_horizon(rule):
    job = block("rockfish+die-offs", rule, replicates=5, years=12)
    whole, part = follow(job), follow(replace(job, first=4, last=4, years=7))
    np.testing.assert_array_equal(part.depletion[0], whole.depletion[3, :, :8])
    np.testing.assert_array_equal(part.limit[0], whole.limit[3, :7])


def test_rules_share_their_luck_and_seeds_and_scenarios_do_not():
    job = block("groundfish+die-offs")
    unfished = follow(job).unfished
    np.testing.assert_array_equal(outcome("groundfish+die-offs", NO_FISHING).unfished, unfished)
    for other in (replace(job, seed=2), replace(job, scenario_name="other")):
        assert not np.allclose(follow(other).unfished, unfished)


@pytest.mark.parametrize("base", ["production", "D1", "groundfish+overlapping"])
@pytest.mark.parametrize("rule", [{"kind": "cla"}, {"kind": "constant", "catch": 100.0}])
def test_a_collapse_leaves_finite_numbers(base, rule):
    keys = {"die_off": {"probability": 1.0, "share": 0.99}, "fishery": {"max_f": 5.0}}
    result = outcome(base, rule, replicates=1, years=30, **keys)
    assert all(np.isfinite(array).all() and np.all(array >= 0) for array in vars(result).values())
    assert result.depletion[..., -1].max() < 1e-30
