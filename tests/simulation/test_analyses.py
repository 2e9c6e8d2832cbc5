"""Tuning, the trade-off, and the value of information."""

import numpy as np
import pytest

from stocksigma import simulate
from stocksigma.errors import InputError
from stocksigma.simulation.loop import Block, follow, run_block
from stocksigma.simulation.study.analyses import run_study
from stocksigma.study_inputs import prepare
from tests.simulation.building import NO_FISHING, P_STAR

STUDY = {
    "scenarios": {"stock": {"base": "production", "assessment": {"autocorrelation": 0.3}}},
    "rules": {"rule": P_STAR},
    "replicates": 200,
    "years": 25,
}
TUNE = {
    "rule": "rule",
    "parameter": "p_star",
    "between": [0.01, 0.5],
    "measure": "overfishing",
    "target": 0.3,
}


def values(table, measure):
    return table.loc[table["measure"] == measure, "value"].to_numpy()


def test_tuning_p_star_to_a_frequency_of_overfishing_finds_that_frequency():
    tables = simulate(STUDY | {"tune": TUNE})
    (chosen,) = tables["simulation_tuning"].query("chosen").itertuples()
    assert chosen.value == pytest.approx(0.3, abs=0.001)
    assert chosen.setting_error == pytest.approx(chosen.mc_error, rel=0.2)
    assert chosen.setting == pytest.approx(0.3, abs=3 * chosen.setting_error)
    tuned = tables["simulation_measures"].query("rule == 'rule (tuned)'")
    assert values(tuned, "overfishing") == [chosen.value]


def test_the_cla_s_percentile_can_be_tuned_to_a_final_size():
    goal = {"parameter": "percentile", "between": [0.3, 0.7], "measure": "final_size_median"}
    study = {"include": ["D1"], "rules": {"rule": {"kind": "cla"}}, "replicates": 3, "years": 30}
    tuning = simulate(study | {"tune": TUNE | goal | {"target": 0.7}})["simulation_tuning"]
    assert tuning.query("chosen")["value"].item() == pytest.approx(0.7, abs=0.002)
    assert tuning.sort_values("setting")["value"].is_monotonic_decreasing


def test_a_target_out_of_reach_says_what_the_bounds_give():
    with pytest.raises(InputError, match=r"at p_star = 0.01 and 0\.[45]\d+ at 0.5, so it does not"):
        simulate(STUDY | {"tune": TUNE | {"target": 0.9}})


def test_a_measure_that_jumps_past_its_target_is_warned_of(caplog):
    rule = {"kind": "python", "function": lambda d, x: 0.01 * (x > 0.3), "parameters": {"x": 0}}
    goal = TUNE | {"parameter": "x", "measure": "closed", "target": 0.5}
    simulate(STUDY | {"replicates": 2, "years": 3, "rules": {"rule": rule}, "tune": goal})
    assert "closed jumps past its target of 0.5" in caplog.text


def test_a_higher_p_star_trades_stock_for_catch():
    sweep = {"rule": "rule", "parameter": "p_star", "values": [0.45, 0.05, 0.25]}
    tables = simulate(STUDY | {"trade_off": [sweep]})
    swept = tables["simulation_trade_off"]
    assert (np.diff(values(swept, "total_catch_mean")) > 0).all()
    assert (np.diff(values(swept, "lowest_size_p05")) < 0).all()
    assert list(swept.query("setting == 0.45")["value"]) == list(
        tables["simulation_measures"]["value"]
    )


def test_a_whole_number_stays_one_when_it_is_varied():
    def recent_mean(data, years):
        return data.catch[-years:].mean()

    rule = {"kind": "python", "function": recent_mean, "parameters": {"years": 3}}
    sweep = {"rule": "rule", "parameter": "years", "values": [1, 5]}
    tables = simulate(STUDY | {"replicates": 2, "rules": {"rule": rule}, "trade_off": [sweep]})
    assert list(tables["simulation_trade_off"]["setting"].unique()) == [1, 5]


def test_better_information_buys_catch_at_the_same_frequency_of_overfishing():
    keys = {"rules": {"rule": P_STAR | {"p_star": 0.2}}, "information": {"rules": ["rule"]}}
    table = simulate(STUDY | keys)["simulation_information"]
    assert list(table["information"].unique()) == pytest.approx([1, 1 / 0.49, 6.25, 25, 100])
    assert (np.diff(values(table, "total_catch_mean")) > 0).all()
    assert values(table, "overfishing") == pytest.approx(np.full(5, 0.2), abs=0.02)


def test_the_order_in_which_blocks_finish_does_not_matter():
    def backwards(blocks):
        return reversed(list(enumerate(map(run_block, blocks))))

    study = prepare(STUDY | {"replicates": 1001, "years": 3}, None)
    in_order = run_study(study)
    for name, table in run_study(study, backwards).items():
        assert table.equals(in_order[name])


@pytest.mark.parametrize(
    ("keys", "unreported", "warned"),
    [
        ({"unreported": "scaled"}, {0.3488, 1.744, 0.1744}, False),
        ({"unreported": "fixed"}, {0.3488}, False),
        ({}, {0.3488}, True),
    ],
)
def test_the_unreported_error_is_scaled_with_the_stated_cv_if_asked(keys, unreported, warned):
    seen = set()

    def noting(blocks):
        seen.update(round(block.scenario.survey.unreported_cv, 4) for block in blocks)
        return enumerate(map(run_block, blocks))

    sweep = {"rules": ["rule"], "cvs": [0.1, 1.0]} | keys
    own = {"scenarios": {"stock": {"base": "D1"}}, "rules": {"rule": NO_FISHING}}
    study = prepare(STUDY | own | {"replicates": 2, "years": 2, "information": sweep}, None)
    run_study(study, noting)
    assert seen == unreported
    assert bool(study.warnings) == warned


def test_trajectories_are_the_percentiles_of_all_the_blocks_and_only_they_keep_years():
    sweep = {"rule": "rule", "parameter": "p_star", "values": [0.1, 0.45]}
    study = prepare(STUDY | {"replicates": 1001, "years": 30, "trade_off": [sweep]}, None)
    kept = []

    def noting(blocks):
        kept.extend(map(run_block, blocks))
        return enumerate(kept)

    rows = run_study(study, noting)["simulation_trajectories"].query("quantity == 'catch'")
    assert [each.catch.shape for each in kept] == [(1000, 30), (1, 30), (1000, 0), (1, 0)]
    catch = follow(
        Block("stock", study.scenarios["stock"], study.rules["rule"], 1, 30, 1, 1001)
    ).catch
    expected = [*np.quantile(catch, [0.05, 0.5, 0.95], axis=0), catch[0]]
    np.testing.assert_array_equal(rows[["p05", "median", "p95", "first_replicate"]].T, expected)


@pytest.mark.parametrize("parameter", ["spr_target", "sigma_growth"])
def test_a_swept_number_is_not_overridden_by_the_scenario_or_the_policy(parameter):
    rule = {"kind": "p_star", "policy": "pfmc-2019", "spr_from_scenario": True}
    keys = {"scenarios": {}, "include": ["groundfish+assessed-every-4"], "rules": {"rule": rule}}
    sweep = {"rule": "rule", "parameter": parameter, "values": [0.3, 0.6]}
    tables = simulate(STUDY | keys | {"replicates": 2, "years": 4, "trade_off": [sweep]})
    more, less = values(tables["simulation_trade_off"], "total_catch_mean")
    assert more > less
