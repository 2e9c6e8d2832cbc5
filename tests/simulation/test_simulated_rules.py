"""Each built-in rule in the loop gives the limit that its own formula gives."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from stocksigma import simulate
from stocksigma.advice.cla.method import catch_limit
from stocksigma.advice.cla.settings import Cla
from stocksigma.errors import InputError
from stocksigma.population.per_recruit import f_at_spr
from stocksigma.population.productivity import exponent_for
from stocksigma.simulation.loop import follow
from stocksigma.simulation.operating_model.conditioning import operating_model
from tests.simulation.building import CERTAIN, P_STAR, block, outcome, spy


def first_limit(rule, base="production", **keys):
    return outcome(base, rule, replicates=1, years=2, **CERTAIN | keys).limit[0, 0]


def buffer(sigma, p_star):
    return math.exp(sigma * NormalDist().inv_cdf(p_star))


@pytest.mark.parametrize(
    ("ramp", "depletion", "share"),
    [
        ("none", 0.2, 1),
        ("40-10", 0.5, 1),
        ("40-10", 0.2, 0.4 * 0.1 / (0.2 * 0.3)),
        ("40-10", 0.09, 0),
        ("25-5", 0.2, 0.25 * 0.15 / (0.2 * 0.2)),
    ],
)
def test_p_star_with_the_pacific_ramps(ramp, depletion, share):
    limit = first_limit(P_STAR | {"ramp": ramp}, depletion=depletion)
    assert limit == pytest.approx(0.1 * depletion * buffer(0.36, 0.45) * share)


@pytest.mark.parametrize(("depletion", "p_star"), [(0.275, 0.225), (0.5, 0.45), (0.9, 0.49)])
def test_the_mid_atlantic_ramp_sets_p_star(depletion, p_star):
    limit = first_limit({"kind": "p_star", "ramp": "mafmc"}, depletion=depletion)
    assert limit == pytest.approx(0.1 * depletion * buffer(0.36, p_star))


def test_the_mid_atlantic_ramp_closes_a_collapsed_stock_even_with_no_sigma():
    assert first_limit({"kind": "p_star", "ramp": "mafmc", "sigma": 0.0}, depletion=0.04) == 0


def test_sigma_grows_with_the_age_of_the_assessment():
    rule = P_STAR | {"sigma": 0.5, "sigma_growth": 0.075}
    keys = CERTAIN | {"assessment": {"sigma": 0.0, "interval": 3}}
    result = outcome("production", rule, years=4, **keys)
    expected = [buffer(sigma, 0.45) for sigma in (0.5, 0.5375, 0.575, 0.5)]
    assert result.limit[0] / (0.1 * result.depletion[0, 0, :-1]) == pytest.approx(expected)


@pytest.mark.parametrize("tier", [1, 2, 3, 4, 5, 6])
def test_north_pacific_tiers(tier):
    truth = operating_model(block(depletion=0.2).scenario, 2)
    model, state = truth.known, truth.past.state[0]
    f35, f40 = f_at_spr(model.life, 0.35), f_at_spr(model.life, 0.4)
    below_b_msy = (0.2 / truth.msy.depletion - 0.05) / 0.95
    expected = {
        1: model.catch(state, truth.msy.f * math.exp(-(0.36**2) / 2) * below_b_msy),
        2: model.catch(state, truth.msy.f * f40 / f35 * below_b_msy),
        3: model.catch(state, f40 * (0.5 - 0.05) / 0.95),
        4: model.catch(state, f40),
        5: 0.75 * 0.2 * model.exploitable(state),
        6: 0.75 * truth.past.catch.mean(),
    }
    limit = first_limit({"kind": "npfmc", "tier": tier}, "groundfish", depletion=0.2)
    assert limit == pytest.approx(expected[tier])


def test_dcac_with_a_stated_delta_is_set_once():
    total = spy()[0][0].catch.sum()
    limits = outcome(rule={"kind": "dcac", "c": 0.5, "delta": 0.6}).limit
    assert limits == pytest.approx(np.full((3, 10), total / (30 + 0.6 / (0.4 * 0.5 * 0.2))))


def test_dcac_otherwise_follows_the_assessed_depletion():
    total = spy("production", depletion=0.3)[0][0].catch.sum()
    limit = first_limit({"kind": "dcac", "c": 1.0, "m": 0.1}, depletion=0.3)
    assert limit == pytest.approx(total / (30 + 0.7 / 0.04) * 0.3 / 0.4)


def test_a_constant_catch_is_shared_among_areas():
    result = outcome("groundfish+overlapping", {"kind": "constant", "catch": 0.02})
    assert result.catch == pytest.approx(np.full((3, 10), 0.02))


def test_the_cla_equals_the_algorithm_called_by_hand_and_stands_for_five_years():
    def by_hand(data):
        if data.year % 5 != 1:
            return data.last_limit
        return catch_limit(
            data.catch, data.survey_year + 30, data.survey, data.survey_cv, Cla(percentile=0.5)
        )

    built_in = outcome("D1", {"kind": "cla", "percentile": 0.5}, years=15)
    slow = outcome("D1", {"kind": "python", "function": by_hand}, years=15)
    np.testing.assert_allclose(built_in.limit, slow.limit, rtol=0.005)
    assert len(set(built_in.limit[0])) == 3


def test_the_cla_is_phased_out_year_by_year():
    limit = outcome("D1+survey-every-20", {"kind": "cla", "interval": 20}, years=21).limit[0]
    assert limit[:20] / limit[0] == pytest.approx([1] * 8 + [0.8, 0.6, 0.4, 0.2] + [0] * 8)
    assert limit[20] > 0


def test_the_cla_takes_surveys_that_saw_nothing():
    base = "D1+start-5pc+survey-cv-100pc"
    assert (spy(base, limit=0.0, years=30)[0][-1].survey == 0).any()
    assert np.isfinite(outcome(base, {"kind": "cla"}, replicates=1, years=30).limit).all()


@pytest.mark.parametrize(
    ("rule", "words"),
    [({"kind": "npfmc", "tier": 3}, "needs F40%"), ({"kind": "dcac", "c": 1.0}, "its own m")],
)
def test_rules_that_need_a_life_history_say_so(rule, words):
    with pytest.raises(InputError, match=words):
        outcome("production", rule)


def test_only_a_collapse_closes_the_fishery_and_the_cla_s_other_refusals_are_said():
    with pytest.raises(InputError, match="too long a history"):
        outcome("R1+survey-cv-100pc", {"kind": "cla", "mu_max": 0.2}, replicates=2, years=100)


@pytest.mark.parametrize(
    ("base", "keys", "ratio"),
    [
        ("rockfish", {"spr_target": 0.45}, 0.45),
        ("rockfish", {"spr_target": 0.45, "spr_from_scenario": True}, 0.5),
        ("D1", {"spr_target": 0.8, "spr_from_scenario": True}, 0.8),
    ],
)
def test_the_ofl_is_at_the_proxy_which_is_counted_beside_f_msy(base, keys, ratio):
    job = block(base, {"kind": "p_star", "p_star": 0.5} | keys, **CERTAIN)
    truth, result = operating_model(job.scenario, 10), follow(job)
    f = f_at_spr(truth.known.life, ratio)
    assert result.limit[0, 0] == pytest.approx(truth.known.catch(truth.past.state[0], f))
    assert not result.above_proxy.any()
    assert (result.overfishing == (f > truth.msy.f)).all()
    high = outcome(
        base, {"kind": "p_star", "p_star": 0.5} | keys, assessment={"sigma": 0.0, "bias": 1.01}
    )
    assert high.above_proxy.all()


def test_with_a_proxy_the_mid_atlantic_ramp_takes_that_share_of_k_as_b_msy():
    ofl = first_limit({"kind": "p_star", "p_star": 0.5, "spr_target": 0.4}, "groundfish")
    limit = first_limit({"kind": "p_star", "ramp": "mafmc", "spr_target": 0.4}, "groundfish")
    assert limit == pytest.approx(ofl * buffer(0.36, 0.45))


def buffers_under(rule, base="rockfish"):
    """In the three years after an assessment."""
    keys = CERTAIN | {"assessment": {"sigma": 0.0, "interval": 3}, "years": 3, "replicates": 1}
    ofls = []

    def same_catch(data):
        ofls.append(data.ofl)
        return limits[data.year - 1]

    limits = outcome(base, {"kind": "p_star"} | rule, **keys).limit[0]
    outcome(base, {"kind": "python", "function": same_catch}, **keys)
    return list(limits / ofls)


@pytest.mark.parametrize(
    ("keys", "base", "sigmas", "p_star"),
    [
        ({}, "rockfish", (0.5, 0.5375, 0.575), 0.45),
        ({}, "groundfish", (0.5, 0.552, 0.604), 0.45),  # 0.52 M a year, with M = 0.2
        ({"sigma_growth": 0.0}, "groundfish", (0.5, 0.5, 0.5), 0.45),
        ({"tier": 2, "p_star": 0.3}, "rockfish", (1, 1.075, 1.15), 0.3),
        ({"tier": 3}, "groundfish", (2, 2, 2), 0.4),
    ],
)
def test_a_policy_gives_what_the_rule_does_not(keys, base, sigmas, p_star):
    expected = [round(buffer(sigma, p_star), 3) for sigma in sigmas]
    assert buffers_under({"policy": "pfmc-2019"} | keys, base) == pytest.approx(expected)


def test_a_proposed_policy_s_file_gives_its_cap_and_ramps_and_warns_once(tmp_path, caplog):
    (tmp_path / "proposed.toml").write_text(
        'name = "ours"\nproposal = true\nsigma = [0.3]\np_star = [0.4]\n'
        "growth = { rate = [0.5], max_sigma = 0.5 }\nramps.steep = { target = 0.8, limit = 0.3 }"
    )
    rule = {"kind": "p_star", "policy_file": str(tmp_path / "proposed.toml")}
    assert buffers_under(rule) == pytest.approx([buffer(s, 0.4) for s in (0.3, 0.45, 0.5)])
    assert buffers_under(rule | {"ramp": "steep"})[0] == pytest.approx(0.4 * buffer(0.3, 0.4))
    caplog.clear()
    (tmp_path / "study.toml").write_text(
        'include = ["production"]\nyears = 2\nrules.r = { kind = "p_star", policy_file = '
        '"proposed.toml" }\ntrade_off = [{ rule = "r", parameter = "p_star", values = [0.1, 0.2] }]'
    )
    assert len(simulate(tmp_path / "study.toml")["simulation_trade_off"]) > 0
    assert caplog.text.count("is a proposal") == 1


@pytest.mark.parametrize(("depletion", "share"), [(0.8, 0.9), (0.57, 0.45), (0.53, 0)])
def test_the_nmp_s_control_law_where_its_model_is_the_true_one(depletion, share):
    keys = {"recruitment": {"msy_rate": 0.04, "msy_level": 0.6, "sigma": 0.0}}
    limit = first_limit({"kind": "nmp"}, depletion=depletion, survey={"cv": 0.001}, **keys)
    assert limit / (0.04 * 0.6) == pytest.approx(share, abs=0.02)


def test_the_nmp_equals_a_plain_least_squares_fit():
    z = exponent_for(0.6)

    def path(k, rate, catch):
        stock = [k]
        for taken in catch:
            b = stock[-1]
            stock.append(max(b - taken + rate * (1 + z) / z * b * (1 - (b / k) ** z), 1e-9))
        return np.array(stock)

    def by_hand(data):
        if data.year % 5 != 1:
            return data.last_limit

        def squares(k, rate):
            return (
                np.log(path(k, rate, data.catch)[data.survey_year + 29] / data.survey) ** 2
            ).sum()

        rates = (0.01, 0.025, 0.04, 0.055, 0.07) if len(data.survey) > 2 else (0.04,)
        fits = {rate: minimize_scalar(squares, bounds=(0.5, 6), args=(rate,)) for rate in rates}
        rate = min(fits, key=lambda rate: fits[rate].fun)
        k = fits[rate].x
        return (
            0.9 * rate * 0.6 * k * np.clip((path(k, rate, data.catch)[-1] / k - 0.54) / 0.06, 0, 1)
        )

    slow = outcome("D1", {"kind": "python", "function": by_hand}, years=26)
    np.testing.assert_allclose(
        outcome("D1", {"kind": "nmp"}, years=26).limit, slow.limit, rtol=0.01
    )
