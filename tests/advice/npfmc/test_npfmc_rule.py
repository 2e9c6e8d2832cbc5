import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stocksigma.advice.npfmc import tiers
from stocksigma.advice.npfmc.method import advise
from stocksigma.advice.npfmc.settings import Npfmc
from stocksigma.api import npfmc_advice
from stocksigma.errors import InputError
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.settings import load_settings
from tests.advice.printed import table_of

ANSWERS = ["tier", "f_ofl", "max_f_abc", "ofl", "max_abc"]
# What each tier adds to the one below it. Biomass is at the midpoint of sub-tier b for b_msy.
STEPS = [
    {"average_catch": 40},
    {"biomass": 525, "m": 0.2},
    {"f30": 0.36, "f35": 0.3, "f40": 0.24},
    {"b40": 500},
    {"b_msy": 1000, "f_msy": 0.4},
    {"f_arithmetic": 0.5, "f_harmonic": 0.32},
]
KNOWN = {6 - n: {k: v for step in STEPS[: n + 1] for k, v in step.items()} for n in range(6)}


def advice(*rows, rules="current", **settings):
    table = pd.DataFrame([{"stock": "a"} | row for row in rows])
    return npfmc_advice(table, Npfmc(rules=rules, **settings))


def near(values):
    return pytest.approx(values, nan_ok=True)


@pytest.mark.parametrize("dropped", [[], ANSWERS])
def test_every_published_row(cli, shared, dropped):
    published = pd.read_csv(shared("reference/npfmc_specifications.csv"))
    published.drop(columns=dropped).to_csv("in.csv", index=False)
    outcome = cli("advise", "npfmc", "in.csv", "--rules", "current", "--format", "csv")
    ours, rates, catches = table_of(outcome), ANSWERS[1:3], ANSWERS[3:]
    assert ours["tier"].equals(published["tier"]) and "warning" not in outcome.err
    assert np.allclose(ours[rates], published[rates], rtol=0, atol=0.001)
    skates = published["tier"] == "5"
    assert np.allclose(ours.loc[skates, catches], published.loc[skates, catches], rtol=0, atol=0.5)
    assert ours.loc[~skates, catches].isna().all(axis=None)


@pytest.mark.parametrize(
    ("rules", "f_ofl", "max_f_abc"),
    [
        ("amendment-44", [0.36, 0.36, 0.3, 0.25], [0.24, 0.24, 0.2, 0.16]),
        ("current", [0.3, 0.3, 0.2, 0.25], [0.24, 0.24, 0.16, 0.16]),
    ],
)
def test_each_step_of_information_reaches_the_next_tier(rules, f_ofl, max_f_abc):
    ours = advice(*KNOWN.values(), rules=rules)
    assert list(ours["tier"]) == ["6", "5", "4", "3a", "2b", "1b"]
    assert list(ours["f_ofl"]) == near([math.nan, 0.2, *f_ofl])
    assert list(ours["max_f_abc"]) == near([math.nan, 0.15, *max_f_abc])
    assert list(ours["ofl"][:2]) == near([40, 105])
    assert list(ours["max_abc"][:2]) == near([30, 78.75])


def test_before_the_amendment_there_is_no_buffer_and_no_floor():
    rows = [KNOWN[6], KNOWN[5], {"f30_exploitable": 0.5}, KNOWN[3], KNOWN[2]]
    ours = advice(*rows, KNOWN[2] | {"biomass": 40}, rules="pre-amendment")
    assert list(ours["tier"][:5]) == ["average catch", "M", "F30% exploitable", "F30%", "F_MSY"]
    assert list(ours["f_ofl"]) == near([math.nan, 0.2, 0.5, 0.36, 0.21, 0.016])
    assert ours["max_f_abc"].equals(ours["f_ofl"]) and ours["max_abc"].equals(ours["ofl"])


def test_sub_tiers_at_their_edges_and_alpha():
    rows = [KNOWN[3] | {"biomass": b} for b in (501, 500, 101, 100, 0)]
    ours = advice(*rows, KNOWN[3] | {"biomass": 100, "alpha": 0}, alpha=0.2)
    assert list(ours["tier"]) == ["3a", "3b", "3b", "3c", "3c", "3b"]
    assert list(ours["f_ofl"]) == near([0.3, 0.3, 0.3 / 400, 0, 0, 0.06])
    assert list(ours["ofl"][3:5]) == [0, 0]


def test_array_core_equals_the_text():
    status = np.linspace(0, 1.5, 31)
    plain = [1 if b > 1 else (b - 0.05) / 0.95 if b > 0.05 else 0 for b in status]
    assert np.allclose(tiers.tier_3(status, 0.3, 0.2), np.outer([0.3, 0.2], plain))


def test_a_lognormal_its_draws_and_its_means_agree(cli):
    draws = np.random.default_rng(44).lognormal(math.log(0.2), 0.5, 20_000)
    means = {"f_arithmetic": 0.2 * math.exp(0.125), "f_harmonic": 0.2 * math.exp(-0.125)}
    pd.concat(
        [pd.DataFrame({"stock": "b", "f_msy": draws}), pd.DataFrame([{"stock": "c"} | means])]
    ).to_csv("f.csv", index=False)
    Path("in.csv").write_text(
        "stock,biomass,b_msy,f_msy,f_msy_log_sd\na,2,1,0.2,0.5\nb,2,1,,\nc,2,1,,\n"
    )
    flags = ("--rules", "current", "--f-msy-file", "f.csv", "--format", "csv")
    ours = table_of(cli("advise", "npfmc", "in.csv", *flags))
    assert list(ours["tier"]) == ["1a"] * 3
    assert np.allclose(ours.loc[[0, 2], ["f_ofl", "max_f_abc"]], list(means.values()))
    assert np.allclose(ours.loc[1, ["f_ofl", "max_f_abc"]], list(means.values()), rtol=0.015)


def test_reference_points_from_a_life_history(cli):
    """With every age alike, spawning per recruit is 1 / (1 - exp(-Z))."""
    Path("stocksigma.toml").write_text(
        '[npfmc]\nrules = "current"\n[npfmc.life_history."a b"]\n'
        "max_age = 30\nm = 0.2\nweight = 1\nmaturity = 1\nselectivity = 1\n"
    )
    Path("in.csv").write_text("stock,biomass,mean_recruits\na b,9000,1000\na b,9000,\n")
    ours = table_of(cli("advise", "npfmc", "in.csv", "--alpha", 0.1, "--format", "csv"))
    dying = 1 - math.exp(-0.2)
    assert list(ours["tier"]) == ["3a", "4"]
    assert list(ours["f_ofl"]) == near([-math.log(1 - dying / 0.35) - 0.2] * 2)
    assert list(ours["max_f_abc"]) == near([-math.log(1 - dying / 0.40) - 0.2] * 2)
    assert ours.at[0, "b40"] == pytest.approx(0.4 * 1000 / dying)


def test_catch_from_exploitable_biomass_equals_fishing_day_by_day():
    biomass, caught, steps = 1000.0, 0.0, 10_000
    for _ in range(steps):
        caught += 0.3 * biomass / steps
        biomass -= (0.3 + 0.2) * biomass / steps
    ours = advice(KNOWN[3] | {"exploitable_biomass": 1000})
    assert ours.at[0, "ofl"] == pytest.approx(caught, rel=1e-4)


def test_headers_with_percent_signs_are_rates_as_they_stand(cli):
    Path("in.csv").write_text("Stock,Biomass,B40%,F35%,F40%\na,600,500,0.3,0.24\n")
    ours = table_of(cli("advise", "npfmc", "in.csv", "--rules", "current", "--format", "csv"))
    assert list(ours.loc[0, ["tier", "f_ofl", "b40"]]) == ["3a", 0.3, 500]


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        (KNOWN[3] | {"f35": None}, "tier 4 also needs f35"),
        (KNOWN[3] | {"f35": None}, "only if that is total biomass"),
        (KNOWN[3] | {"tier": "3b"}, "says tier 3b, but its figures give tier 3a"),
    ],
)
def test_warnings(caplog, row, warning):
    advice(row)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("row", "settings", "cause"),
    [
        ({"biomass": 5}, {}, "fits no tier"),
        (KNOWN[3] | {"f35": 0.1}, {}, "f35 is below f40"),
        (KNOWN[1] | {"f_harmonic": 0.6}, {}, "no distribution allows"),
        (KNOWN[1] | {"f_harmonic": None}, {}, "both f_arithmetic and f_harmonic"),
        (KNOWN[1] | {"f_msy_log_sd": 0.3}, {}, "more than one distribution"),
        (KNOWN[3] | {"f_msy_log_sd": 0.3}, {}, "needs f_msy"),
        (KNOWN[3] | {"b40": 0}, {}, "column b40"),
        (KNOWN[3] | {"m": None, "exploitable_biomass": 9}, {}, "depends on m"),
        (KNOWN[3], {"alpha": 1}, "below 1"),
        (KNOWN[3], {"rules": None}, "--rules"),
    ],
)
def test_refusals(row, settings, cause):
    with pytest.raises(InputError, match=cause):
        advice(row, **settings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("stock,f_msy\na,0.2\n", "one draw"),
        ("stock,f\na,0.2\n", "give a draw"),
        ("stock,f_arithmetic,f_harmonic\na,0.2,0.1\na,0.3,0.1\n", "has one row"),
    ],
)
def test_refused_f_msy_files(tmp_path, text, cause):
    (tmp_path / "f.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        advice(KNOWN[2], f_msy_file=str(tmp_path / "f.csv"))


def test_scheduled_run():
    table = pd.DataFrame([{"stock": "a"} | KNOWN[5]])
    tables = advise(table, load_settings({"npfmc": {"rules": "current"}}).npfmc, read_table)
    assert list(tables["npfmc_advice"].columns) == ["stock", "rules", *ANSWERS]
    assert list(tables["npfmc_details"].loc[0, ["biomass", "ofl"]]) == [525, 105]


def test_tier_1_takes_what_the_gompertz_command_prints(cli):
    Path("a.csv").write_text(
        "year,survey,survey_sd,catch\n2019,410,0.15,21\n2020,455,0.15,24\n2021,430,0.15,20\n"
        "2022,520,0.15,27\n2023,495,0.15,25\n"
    )
    filtered = cli("advise", "gompertz", "a.csv", "--a-mean", 0.2, "--format", "csv")
    Path("posterior.csv").write_text(filtered.out)
    ours = advice({"biomass": 2, "b_msy": 1}, f_msy_file="posterior.csv")
    means = table_of(filtered).loc[0, ["f_arithmetic", "f_harmonic"]]
    assert list(ours.loc[0, ["f_ofl", "max_f_abc"]]) == near(list(means))
