import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from stocksigma.advice.dcac.method import advise, dcac_advice, yield_draws
from stocksigma.advice.dcac.settings import Dcac
from stocksigma.errors import InputError
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.settings import load_settings
from tests.advice.printed import table_of

# MacCall 2007, Table 1: widow rockfish catches and estimates, in thousands of tonnes.
CATCH = [22, 27, 26, 10, 10, 9, 13, 10, 12, 10, 6, 6, 8, 6, 7, 6, 7, 4, 4, 4]
PRINTED = [1.0, 2.2, 3.2, 3.5, 3.8, 4.0, 4.3, 4.5, 4.8, 5.0]
PRINTED += [5.0, 5.0, 5.1, 5.1, 5.2, 5.2, 5.3, 5.2, 5.2, 5.2]
WIDOW = pd.DataFrame({"year": range(1981, 2001), "catch": CATCH})
FIRST = {"m": 0.15, "delta": 0.6, "c": 0.5}


def summary(table=WIDOW, **changes):
    return dcac_advice(table, Dcac(**FIRST | changes))["dcac_advice"].iloc[0]


def test_widow_rockfish(cli):
    WIDOW[::-1].to_csv("widow.csv", index=False)
    command = ("advise", "dcac", "widow.csv", "--c", 0.5, "--format", "csv")
    running = table_of(cli(*command, "--m", 0.15, "--delta", 0.6, "--running"))
    yields = running.set_index("year")["sustainable_yield"]
    assert list(yields[[1981, 1990, 2000]]) == pytest.approx([1.05, 4.97, 5.175], abs=0.005)
    # The printed catches are rounded to whole thousands.
    assert list(yields) == pytest.approx(PRINTED, abs=0.1)
    assert list(running["yield_units"]) == pytest.approx(range(21, 41))
    second = cli(*command, "--m", 0.125, "--delta", 0.75)
    assert list(table_of(second)["sustainable_yield"]) == pytest.approx([4.14])
    assert "below B_MSY" in second.err


def test_no_change_in_biomass_gives_the_average_catch():
    assert summary(delta=0.0)["sustainable_yield"] == pytest.approx(10.35)


@pytest.mark.parametrize(("status", "expected"), [(0.5, 5.175 / 2), (1.4, 5.175), (0, 0)])
def test_low_biomass(status, expected):
    assert summary(b_over_bmsy=status)["current_yield"] == pytest.approx(expected)


def test_a_negative_delta_leaves_early_years_undefined():
    running = dcac_advice(WIDOW, Dcac(**FIRST | {"delta": -0.09}))["dcac_running"]
    assert list(running["sustainable_yield"].isna()) == [True] * 3 + [False] * 17
    assert running["sustainable_yield"].iloc[-1] == pytest.approx(207 / 17)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [({"m": 0.2}, ""), ({"m": 0.21}, "Above 0.2"), ({"delta": -0.5}, "very sensitive")],
)
def test_warnings(caplog, changes, warning):
    summary(**changes)
    assert warning in caplog.text and len(caplog.records) == bool(warning)


@pytest.mark.parametrize("name", ["m", "c"])
def test_percentiles_match_the_closed_form_for_one_uncertain_parameter(name):
    drawn = summary(**{f"{name}_log_sd": 0.5})
    for percent in (5, 25, 50, 75, 95):
        windfall = 20 / math.exp(0.5 * NormalDist().inv_cdf(percent / 100))
        assert drawn[f"yield_p{percent:02}"] == pytest.approx(207 / (20 + windfall), rel=0.01)


def test_draws_with_no_yield_are_counted(caplog):
    normal = NormalDist(-0.2, 0.4)
    share = (normal.cdf(-0.6) - normal.cdf(-1)) / (normal.cdf(1) - normal.cdf(-1))
    assert summary(delta=-0.2, delta_sd=0.4)["undefined_share"] == pytest.approx(share, abs=0.005)
    assert "They are left out" in caplog.text


def test_draws_follow_the_seed():
    def draws(seed):
        return yield_draws(207, 20, 0.15, 0.6, 0.5, Dcac(m_log_sd=0.3, draws=100, seed=seed))

    assert np.array_equal(draws(1), draws(1)) and not np.array_equal(draws(1), draws(2))


def test_stocks_in_one_table_have_their_own_parameters_and_do_not_interact():
    second = WIDOW.assign(stock="b", m=[0.125] + [None] * 19, delta=0.75, note="kept")
    table = pd.concat([second, WIDOW.assign(stock="a")]).sort_values("year", kind="stable")
    tables = advise(table, load_settings({"dcac": FIRST | {"m_log_sd": 0.3}}).dcac, read_table)
    advice = tables["dcac_advice"].set_index("stock")
    assert list(advice.loc[["a", "b"], "sustainable_yield"]) == pytest.approx([5.175, 4.14])
    assert advice.at["a", "yield_p25"] == summary(m_log_sd=0.3)["yield_p25"]
    assert tables["dcac_running"].query("note == 'kept'")["catch"].to_list() == CATCH


@pytest.mark.parametrize(
    ("table", "changes", "cause"),
    [
        (WIDOW, {"delta": -0.6}, "DELTA must be above -0.6"),
        (WIDOW, {"delta": -0.9}, "no sustainable yield"),
        (WIDOW, {"delta": 60}, "from -1 to 1"),
        (WIDOW, {"m": 0}, "above 0"),
        (WIDOW, {"m": math.nan}, "above 0"),
        (WIDOW, {"c": None}, "--c"),
        (WIDOW.drop(index=4), {}, "between 1984 and 1986"),
        (pd.concat([WIDOW, WIDOW[:1]]), {}, "second catch for 1981"),
        (WIDOW.assign(m=[0.1, 0.2] * 10), {}, "Give it one value"),
        (WIDOW.assign(catch=-1), {}, "column catch"),
        (WIDOW[:0], {}, "no rows"),
    ],
)
def test_refusals(table, changes, cause):
    with pytest.raises(InputError, match=cause):
        summary(table, **changes)


def with_early(catch):
    early = pd.DataFrame({"year": range(1951, 1981), "catch": catch})
    return pd.concat([early, WIDOW])


def test_years_before_the_fishery_are_left_out_and_named(caplog):
    table = with_early(0).assign(m=[0.15, *[None] * 49])
    assert summary(table, m=None).equals(summary())
    assert "no catch in 1951 to 1980" in caplog.text
    assert summary(WIDOW.assign(catch=0))["sustainable_yield"] == 0


def test_years_of_trifling_catch_count_with_a_warning(caplog):
    assert summary(with_early(0.01))["first_year"] == 1951
    assert "1951 to 1980 hold under 1% of the catch" in caplog.text


@pytest.mark.parametrize(
    ("table", "delta", "b_over_bmsy", "start"),
    [
        (WIDOW, 0.75, 0.625, None),
        (WIDOW, 0.2, 1.0, None),
        (WIDOW, -0.2, 1.0, None),
        (WIDOW, 0.8, 1.5, "140%"),
        (WIDOW, 0.1, 0.25, "20%"),
        (WIDOW, -0.3, 0.5, "-10%"),
        (with_early(0), 0.2, 1.0, "60%"),
    ],
)
def test_delta_and_status_must_agree_on_the_start(caplog, table, delta, b_over_bmsy, start):
    summary(table, delta=delta, b_over_bmsy=b_over_bmsy)
    assert (f"at {start} of unfished" in caplog.text) if start else "contradict" not in caplog.text


def test_the_advised_yield_has_percentiles_of_its_own():
    second = {"m": 0.125, "delta": 0.75, "m_log_sd": 0.5}
    low = summary(**second, b_over_bmsy=0.625)
    assert [low.yield_p25, low.current_yield] == pytest.approx([3.33, 2.59], abs=0.005)
    assert low.current_yield_p25 < low.current_yield < low.current_yield_p75
    healthy = summary(**second, b_over_bmsy=1.2)
    for percent in ("05", "25", "50", "75", "95"):
        assert low[f"current_yield_p{percent}"] == pytest.approx(0.625 * low[f"yield_p{percent}"])
        assert healthy[f"current_yield_p{percent}"] == healthy[f"yield_p{percent}"]
    assert "current_yield_p25" not in summary(**second)
