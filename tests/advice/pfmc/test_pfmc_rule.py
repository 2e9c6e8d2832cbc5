from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stocksigma.advice.pfmc.method import advise, pfmc_advice
from stocksigma.advice.pfmc.ramp import ramp
from stocksigma.advice.pfmc.sigma import grown_sigma
from stocksigma.errors import InputError
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.settings import load_settings
from tests.advice.printed import table_of


def rows(*changes):
    base = {"stock": "a", "assessment_year": 2023, "tier": 1, "year": 2025, "ofl": 1000.0}
    return pd.DataFrame([base | change for change in changes])


@pytest.mark.parametrize("dropped", [[], ["buffer", "abc", "acl"]])
def test_every_published_row(cli, shared, dropped):
    published = pd.read_csv(shared("reference/pfmc_projections.csv"))
    published.drop(columns=dropped).to_csv("in.csv", index=False)
    ours = table_of(cli("advise", "pfmc", "in.csv", "--policy", "pfmc-2019", "--format", "csv"))
    keys, printed = ["stock", "year", "p_star"], published["buffer"].notna()
    assert ours[keys].equals(published[keys])
    assert ours["buffer"][printed].equals(published["buffer"][printed])
    # Petrale's OFL and ABC are printed to the tonne, and its depletion to three decimals.
    assert np.allclose(ours["abc"][printed], published["abc"][printed], rtol=0, atol=1)
    assert np.allclose(ours["acl"], published["acl"], rtol=0.002, atol=0)


def test_2011_gives_the_papers_buffers_and_needs_no_assessment_year():
    table = rows({}, {"tier": 2}, {"tier": 3}).drop(columns="assessment_year")
    advice = pfmc_advice(table, "pfmc-2011")
    assert list(advice["buffer"]) == pytest.approx([0.9558, 0.8333, 0.6943], abs=5e-5)
    assert advice["acl"].equals(advice["abc"])


def test_sigma_under_2019():
    cases = [
        ({"year": 2023}, 0.5),
        ({"year": 2024}, 0.5),
        ({}, 0.5375),
        ({"tier": 2, "year": 2050}, 2.0),
        ({"tier": 3, "assessment_year": None, "m": 0.4}, 2.0),
        ({"own_sigma": 0.3}, 0.5375),
        ({"own_sigma": 0.8}, 0.86),
        ({"m_female": 0.15, "m_male": 0.15}, 0.5375),
        ({"m": 0.3}, 0.5 * (1 + 0.52 * 0.3)),
        ({"m_female": 0.1, "m_male": 0.4}, 0.5 * (1 + 0.52 * 0.2)),
    ]
    changes, expected = zip(*cases, strict=True)
    assert list(pfmc_advice(rows(*changes), "pfmc-2019")["sigma"]) == pytest.approx(expected)


def test_array_cores_equal_plain_loops():
    depletions, ages = np.linspace(0, 1.2, 49), np.arange(60.0)
    plain = [0 if d <= 0.1 else 1 if d >= 0.4 else 0.4 * (d - 0.1) / (d * 0.3) for d in depletions]
    assert ramp(depletions, 0.4, 0.1) == pytest.approx(plain)
    plain = [min(0.5 * (1 + 0.075 * max(age - 1, 0)), 2) for age in ages]
    assert grown_sigma(0.5, ages, 0.075, 2) == pytest.approx(plain)


def test_ramps_as_typed(cli):
    names = ["40-10", "40:10", "25\N{EN DASH}5", "none", "40-10", ""]
    table = rows(*({"ramp": name} for name in names))
    table.assign(depletion=[0.2, 0.2, 0.1, 0.2, 0.05, 0.6]).to_csv("in.csv", index=False)
    ours = table_of(cli("advise", "pfmc", "in.csv", "--policy", "pfmc-2011", "--format", "csv"))
    assert list(ours["acl"] / ours["abc"]) == pytest.approx([2 / 3, 2 / 3, 0.625, 1, 0, 1])


def test_complexes_sum_their_components_by_scenario(caplog):
    parts = [
        {"complex": "shelf", "depletion": 0.2, "ramp": "40-10"},
        {"complex": "shelf", "stock": "b", "tier": 3, "ofl": 500},
        {"complex": "shelf", "scenario": "cautious", "p_star": 0.4},
        {"stock": "alone"},
    ]
    advice = pfmc_advice(rows(*parts), "pfmc-2019")
    base, cautious = advice[advice["level"] == "complex"].itertuples()
    assert (base.ofl, base.abc, base.acl) == pytest.approx((1500, 935 + 301, 935 * 2 / 3 + 301))
    assert (base.stock, base.buffer) == ("shelf", pytest.approx(1236 / 1500))
    assert cautious.abc == pytest.approx(873)
    assert "lacks a stock" in caplog.text


def test_answers_are_computed_and_the_users_columns_kept(cli):
    Path("in.csv").write_text(
        "stock,assessment_year,tier,year,ofl,abc,given_abc,sigma,code,p_str\n"
        "a,2023,1,2025,1000,1,2,0.9,007,0.3\n"
    )
    outcome = cli("advise", "pfmc", "in.csv", "--policy", "pfmc-2019", "--format", "csv")
    ours = table_of(outcome).iloc[0]
    assert list(ours[["abc", "given_given_abc", "given_abc", "given_sigma"]]) == [935, 1, 2, 0.9]
    assert ",007," in outcome.out
    assert "name the column own_sigma" in outcome.err
    assert "If it is p_star" in outcome.err


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ([{"p_star": 0.6}], "at most 0.5"),
        ([{"tier": 4}], "categories 1 to 3"),
        ([{"year": 2020}], "before the assessment"),
        ([{"assessment_year": None}], "Give assessment_year"),
        ([{"depletion": 25.5, "ramp": "25-5"}], "at most 3"),
        ([{"depletion": 0.2}], "depends on the ramp"),
        ([{"ramp": "40-10"}], "needs depletion"),
        ([{"ramp": "25-May", "depletion": 0.2}], "into a date"),
        ([{"m_male": 0.2}], "both m_female and m_male"),
        ([{"complex": "c"}, {"complex": "c", "p_star": 0.4}], "count twice"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(InputError, match=cause):
        pfmc_advice(rows(*changes), "pfmc-2019")


def test_a_scheduled_run_needs_a_policy_and_keeps_the_advice_short():
    table = rows({"note": "x"})
    with pytest.raises(InputError, match=r"\[pfmc\]"):
        advise(table, load_settings().pfmc, read_table)
    tables = advise(table, load_settings({"pfmc": {"policy": "pfmc-2019"}}).pfmc, read_table)
    assert list(tables["pfmc_advice"]["acl"]) == [935]
    assert "note" in tables["pfmc_details"] and "note" not in tables["pfmc_advice"]


def test_mean_m_is_rounded_as_peptools_rounds_it():
    sexes = {"assessment_year": 2025, "year": 2030, "m_female": 0.16, "m_male": 0.18}
    found = pfmc_advice(rows(sexes, sexes | {"m_female": 0.15, "m_male": 0.1508}), "pfmc-2019")
    assert found["sigma"].tolist() == pytest.approx([0.5 * (1 + 0.52 * 0.17 * 4), 0.65])
    assert found.at[0, "buffer"] == 0.918


def test_the_limits_for_2026_predate_the_rule_for_a_high_m(caplog):
    skate = {"assessment_year": 2019, "year": 2026, "tier": 2, "p_star": 0.45, "m": 0.449}
    table = rows(skate | {"ofl": 1426})
    assert round(pfmc_advice(table, "pfmc-2019-no-m").at[0, "abc"]) == 1188
    pfmc_advice(table.assign(year=2027), "pfmc-2019")
    assert not caplog.text
    assert round(pfmc_advice(table, "pfmc-2019").at[0, "abc"]) == 1109
    assert "use the policy pfmc-2019-no-m" in caplog.text


@pytest.mark.parametrize("policy", ["pfmc-2019", "pfmc-2019-no-m"])
def test_published_specifications(shared, policy):
    ours = pfmc_advice(pd.read_csv(shared("reference/pfmc_specifications.csv")), policy)
    assert np.allclose(1 - ours["buffer"], ours["published_buffer_fraction"])
    half_of_last_place = np.where(ours["ofl"] > 1000, 0.5, 0.05)
    assert ((ours["abc"] - ours["published_abc"]).abs() <= half_of_last_place).all()
