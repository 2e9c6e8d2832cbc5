"""Lags, catch that misses its limit, and biology that varies among replicates."""

import dataclasses

import numpy as np
import pytest
from msgspec.structs import replace

from stocksigma.population import per_recruit
from stocksigma.simulation.loop import follow
from stocksigma.simulation.operating_model.conditioning import operating_model, replicates_of
from stocksigma.simulation.operating_model.random_draws import draw
from tests.simulation.building import CERTAIN, NO_FISHING, P_STAR, block, outcome, spy

VARY = {"m": 0.2, "steepness": 0.1}


def truth(job, replicates, spr_target=None):
    normals = draw(job.scenario, "test", 1, range(1, replicates + 1), 2).biology
    return replicates_of(
        job.scenario, operating_model(job.scenario, job.years), normals, spr_target
    )


def test_a_lagged_assessment_is_the_older_stock_projected_with_its_catches():
    keys = {"assessment": {"sigma": 0.0, "lag": 2}, "recruitment": {"sigma": 0.0}}
    calm, calm_truth = spy("production", **keys)
    assert [data.biomass for data in calm] == pytest.approx(calm_truth.depletion[0, 0, :-1])
    assert [data.year - data.assessment_year for data in calm] == [3] * 10

    stormy, stormy_truth = spy("production", die_off={"probability": 0.5}, **keys)
    for data, b in zip(stormy[2:], stormy_truth.depletion[0, 0], strict=False):
        for catch in data.catch[-2:]:
            b += 0.2 * b * (1 - b) - catch
        assert data.biomass == pytest.approx(b)


def test_lagged_surveys_are_the_same_ones_later():
    prompt, late = (spy(survey={"interval": 1, "lag": lag})[0] for lag in (0, 2))
    assert [data.survey_year[-1] for data in late] == [0, 0, 0, 1, 2, 3, 4, 5, 6, 7]
    assert list(late[-1].survey) == list(prompt[-3].survey)


def test_the_fleet_takes_its_share_of_the_limit_and_misses_with_its_sigma():
    fishery = {"attainment": 0.6, "sigma": 0.2}
    result = outcome(rule={"kind": "constant", "catch": 0.01}, replicates=1000, fishery=fishery)
    taken = result.catch / result.limit
    assert taken.mean() == pytest.approx(0.6, rel=0.01)
    assert np.log(taken).std() == pytest.approx(0.2, rel=0.03)
    seen, one = spy(fishery=fishery)
    assert seen[-1].catch[30:] == pytest.approx(one.catch[0, :-1])


def test_new_random_numbers_shift_none_of_the_old():
    keys = {"fishery": {"sigma": 0.2}, "vary": VARY, "assessment": {"depletion_ratio": 0.5}}
    plain, more = (
        draw(block("groundfish+die-offs", **it).scenario, "x", 1, range(1, 4), 9)
        for it in ({}, keys)
    )
    for name in ("recruitment", "survival", "assessment", "survey"):
        np.testing.assert_array_equal(getattr(more, name), getattr(plain, name))


def test_m_and_steepness_vary_as_stated():
    job = block(vary=VARY)
    model, stated = truth(job, 1000).by_year[0], operating_model(job.scenario, 10).known
    assert np.log(model.life.m[..., -1] / 0.2).std() == pytest.approx(0.2, rel=0.06)
    assert model.curve.steepness.std() == pytest.approx(0.1, rel=0.1)
    assert np.median(model.curve.steepness) == pytest.approx(stated.curve.steepness, abs=0.01)


@pytest.mark.parametrize(
    ("base", "vary"),
    [("groundfish", VARY), ("groundfish+ricker+depensation", VARY), ("D1", {"m": 0.2})],
)
def test_each_replicate_s_reference_points_equal_a_plain_search(base, vary):
    varied = truth(block(base, vary=vary), 3, spr_target=0.45)
    model = varied.by_year[0]
    for i in range(3):
        life, curve = dataclasses.replace(model.life, m=model.life.m[i, 0]), model.curve
        if "steepness" in vary:
            curve = dataclasses.replace(curve, steepness=curve.steepness[i, 0])
        msy = per_recruit.msy(life, curve)
        found = [each[i, 0] for each in (model.f_msy, varied.msy, varied.b_msy, varied.f_proxy)]
        plain = [msy.f, msy.catch, msy.depletion, per_recruit.f_at_spr(life, 0.45)]
        assert found == pytest.approx(plain, rel=1e-4)


def test_varied_replicates_start_alike_keep_k_and_recover_at_their_own_pace():
    result = outcome(rule=NO_FISHING, replicates=20, years=150, vary=VARY, **CERTAIN)
    assert result.depletion[:, 0, 0] == pytest.approx(np.full(20, 0.4))
    assert result.unfished == pytest.approx(np.ones_like(result.unfished))
    assert result.depletion[:, 0, -1] == pytest.approx(np.ones(20), abs=0.002)
    assert result.depletion[:, 0, 5].std() > 0.02


def test_a_rule_that_knows_only_the_stated_biology_overfishes_the_less_productive():
    job = block(rule=P_STAR | {"p_star": 0.5}, replicates=30, vary={"steepness": 0.1}, **CERTAIN)
    lower = (
        truth(job, 30).by_year[0].curve.steepness
        < operating_model(job.scenario, 10).known.curve.steepness
    )
    np.testing.assert_array_equal(follow(job).overfishing.all(axis=-1), lower)


def test_a_replicate_is_still_the_same_in_any_block():
    error = {"fresh": 0.3, "depletion_ratio": 0.5, "lag": 1}
    job = block("groundfish+overlapping+catch-misses", replicates=5, vary=VARY, assessment=error)
    whole, part = follow(job), follow(replace(job, first=4, last=4, years=7))
    np.testing.assert_array_equal(part.depletion[0], whole.depletion[3, :, :8])
