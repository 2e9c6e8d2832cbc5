"""Revision against trend, and the rise discount, on simulated assessments."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from stocksigma.advice.tiers import set_buffers
from stocksigma.ingest.read import from_frame
from stocksigma.report.text.rising import class_verdict, cover, discount_note
from stocksigma.settings import load_settings
from stocksigma.sigma.terminal.trend import effect_of, trend_class
from stocksigma.standardise.stage import standardise
from tests.sigma.simulated import analysed, overshooting, ragged, simulated_pairs, terminal

FEWEST = 8


@pytest.fixture(scope="module")
def overshot():
    return analysed(overshooting(150, 0.5))


def plain_revisions(series):
    """Each earlier assessment's trend and revision, one at a time."""
    rows = []
    for stock, own in series.groupby("stock"):
        made = [(y, r.set_index("year")["biomass"]) for y, r in own.groupby("assessment_year")]
        for year, biomass in made[:-1]:
            end = biomass.index.max()
            trend = np.log(biomass[end] / biomass.get(end - 3, np.nan))
            rows.append((stock, year, trend, np.log(biomass[end] / made[-1][1].get(end, np.nan))))
    table = pd.DataFrame(rows, columns=["stock", "made", "trend", "revision"])
    return table.dropna(subset="revision").astype({"trend": float, "revision": float})


def plain_slope(rows):
    rows = rows.dropna()
    return np.linalg.lstsq(rows[["trend"]], rows["revision"])[0].item()


def test_the_slope_and_every_test_equal_reruns_on_what_each_may_see():
    tables = analysed(ragged(6, n_stocks=12), {"min_known_revisions": FEWEST})
    series = tables["series"]
    plain = plain_revisions(series)
    assert list(tables["revisions"]["trend"]) == approx(list(plain["trend"]), nan_ok=True)
    rows = plain.dropna().reset_index(drop=True)
    assert len(rows) < len(plain), "some series lack the year three before"

    without = [plain_slope(rows[rows["stock"] != name]) for name in rows["stock"].unique()]
    k, slope = len(without), plain_slope(rows)
    margin = stats.t.ppf(0.975, k - 1) * np.sqrt((k - 1) * np.var(without))
    effect = tables["trend_effect"].set_index("group").loc["all"]
    assert list(effect) == approx([k, len(rows), slope, slope - margin, slope + margin])

    past = {y: plain_revisions(series[series["assessment_year"] < y]) for y in set(rows["made"])}
    seen = {
        "other_stocks": [plain[plain["stock"] != name] for name in rows["stock"]],
        "as_known": [past[year] for year in rows["made"]],
    }
    classes = pd.cut(np.exp(rows["trend"]), [0, 1 / 1.15, 1.15, np.inf], labels=False)
    classes = classes.map(dict(enumerate(["falling", "steady", "rising"])))
    for scheme, known in seen.items():
        sigma = np.sqrt([(it["revision"] ** 2).mean() for it in known])
        slopes = np.array([plain_slope(it) if len(it) >= FEWEST else np.nan for it in known])
        discount = np.exp(-slopes.clip(0) * rows["trend"].clip(0))
        assert (discount < 1).any()
        for row in tables["trend_calibration"].query(f"scheme == '{scheme}'").itertuples():
            abc_over_later = np.exp(rows["revision"] + sigma * stats.norm.ppf(row.p_star))
            abc_over_later *= discount if row.discounted else 1
            tested = (classes == row.trend_class) & discount.notna()
            assert (row.n, row.n_exceeded) == (tested.sum(), (abc_over_later[tested] > 1).sum())


def test_a_planted_slope_is_recovered_and_the_discount_restores_the_cover(overshot):
    effect = overshot["trend_effect"].iloc[0]
    assert 0.45 < effect["low"] < 0.5 < effect["high"] < 0.55
    assert cover(overshot).status == "failed"
    assert "which this run uses, is smaller" in cover(overshot).reason
    assert class_verdict(overshot, "rising", "other_stocks", True).status == "held"
    assert class_verdict(overshot, "falling", "other_stocks", False).status == "held"


def test_the_interval_holds_a_slope_of_0_although_a_stocks_revisions_move_together():
    random, stock, held = np.random.default_rng(0), np.arange(17).repeat(4), 0
    for _ in range(200):
        trend, revision = random.normal(0, 0.3, (2, 17))[:, stock] + random.normal(0, 0.1, (2, 68))
        effect = effect_of(pd.DataFrame({"stock": stock, "trend": trend, "revision": revision}))
        held += effect["low"] < 0 < effect["high"]
    # Three standard errors below 95%.
    assert held / 200 >= 0.9


def test_the_classes_are_alike_in_ratio_and_exactly_15_percent_is_steady():
    trend = pd.Series(np.log([1.151, 115 / 100, 1.15 * 3 / 3, 100 / 115, 0.86, np.nan]))
    assert list(trend_class(trend).fillna("")) == ["rising", *["steady"] * 3, "falling", ""]


def test_the_outlook_is_of_the_latest_assessment_in_use_and_names_a_later_update():
    rows = overshooting(12, 0.5)
    is_update = (rows["stock"] == "simulated 0") & (rows["assessment_year"] == 2020)
    rows["assessment_type"] = np.where(is_update, "update", "full")
    rows = rows.query("stock != 'simulated 1' or year != 2017")
    tables = analysed(rows)
    outlook, slope = tables["outlook"].set_index("stock"), tables["trend_effect"].at[0, "slope"]
    assert list(outlook.loc["simulated 0", ["assessment", "year", "later_update"]]) == [
        "2016",
        2016,
        2020,
    ]
    assert outlook["later_update"].count() == 1
    assert outlook.loc["simulated 1", ["trend", "trend_class"]].isna().all()
    latest = rows.query("assessment_year == 2020").pivot(
        index="stock", columns="year", values="biomass"
    )
    ratio = (latest[2020] / latest[2017]).drop("simulated 0").fillna(1)
    assert ratio.min() < 1 < ratio.max()
    assert list(outlook.loc[ratio.index, "discount"]) == approx(list(ratio.clip(1) ** -slope))


@pytest.mark.parametrize(
    "change",
    [
        lambda latest: latest.assign(definition="recruitment"),
        lambda latest: latest.assign(biomass=latest["biomass"] * 1000),
    ],
    ids=["not biomass", "unit error"],
)
def test_a_later_assessment_is_named_whatever_left_it_out(change):
    rows = overshooting(3, 0.5).assign(definition="SSB")
    is_latest = (rows["stock"] == "simulated 0") & (rows["assessment_year"] == 2020)
    outlook = analysed(pd.concat([rows[~is_latest], change(rows[is_latest])]))["outlook"]
    assert list(outlook["assessment_year"]) == [2016, 2020, 2020]
    assert list(outlook["later_update"].fillna(0)) == [2020, 0, 0]


def test_years_that_are_not_selected_hold_no_later_assessment():
    settings = load_settings({"select": {"last_assessment_year": 2017}})
    stocks = standardise(from_frame(overshooting(2, 0.5)), settings)["stocks"]
    assert len(stocks) == 2 and stocks["later_update"].isna().all()


def test_a_series_too_short_for_a_trend_takes_no_value_from_another():
    tables = analysed(
        overshooting(3, 0.5).query("year >= 2011 and assessment_year < 2020 and year <= 2013")
    )
    assert len(tables["revisions"]) == 3 and tables["revisions"]["trend"].isna().all()
    assert list(tables["outlook"]["discount"]) == [1, 1, 1] and "trend_effect" not in tables
    assert cover(tables).status == "untested"


def limits(tables, stocks, rise_discount=True, **columns):
    ofls = pd.DataFrame({"stock": list(stocks), "year": 2022, "tier": 1, "ofl": 1000.0, **columns})
    settings = load_settings(
        {"buffers": {"sigma_from": "terminal", "rise_discount": rise_discount}}
    )
    return set_buffers(tables | {"ofls": ofls}, settings)["catch_limits"].set_index("stock")


def test_the_discount_is_off_by_default_and_never_raises_a_catch(overshot):
    discount = overshot["outlook"].set_index("stock")["discount"]
    off, on = (limits(overshot, discount.index, it, acl=700.0) for it in (False, True))
    assert not load_settings().buffers.rise_discount and "discount" not in off
    assert discount.min() < 0.7 and discount.max() == 1
    assert list(on["abc"]) == approx(list(off["abc"] * discount))
    assert list(on["acl"]) == approx(list(on["abc"].clip(upper=700)))
    assert on["buffer"].equals(off["buffer"])


def test_an_ofl_finds_its_stock_by_any_of_its_names_or_is_named_in_a_warning(overshot, caplog):
    first, second = overshot["outlook"].nsmallest(2, "discount").itertuples()
    names = overshot["stocks"]["stock"].replace({first.stock: "Big eye", second.stock: "Big-eye"})
    tables = overshot | {
        "stocks": overshot["stocks"].assign(name=names.mask(names == "Big-eye", "Big eye")),
        "stock_descriptions": pd.DataFrame({"stock": [second.stock], "aliases": "old code"}),
        "outlook": overshot["outlook"].assign(later_update=2021, trend=9.0),
    }
    expected = {
        first.stock.upper(): first.discount,
        "old code": second.discount,
        "big eye": 1,
        "ling": 1,
    }
    assert limits(tables, expected)["discount"].to_dict() == expected
    assert "have no trend: big eye; ling." in caplog.text
    assert f"their rise discount: {first.stock.upper()}; old code." in caplog.text
    assert f"extrapolation: {first.stock.upper()}; old code." in caplog.text


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda: analysed(overshooting(4, 0.5)), "too few stocks"),
        (lambda: analysed(overshooting(8, 0, noise=0.05)), "includes 0"),
        (lambda: analysed(overshooting(8, -1)), "revised up"),
        (lambda: terminal(simulated_pairs([0.3], 8)), "gives a trend"),
    ],
)
def test_the_discount_is_not_applied_where_the_data_do_not_support_it(make, why, caplog):
    tables = make()
    table = limits(tables, [f"simulated {number}" for number in range(4)])
    assert why in discount_note(tables | {"catch_limits": table.reset_index()})
    assert (table["discount"] == 1).all() and (table["abc"] == 1000 * table["buffer"]).all()
    assert "The rise discount is not applied" in caplog.text and why in caplog.text
