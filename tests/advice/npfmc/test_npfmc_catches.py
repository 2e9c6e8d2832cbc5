"""Catches in tiers 1, 2 and 6."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma import InputError, Npfmc, npfmc_advice
from tests.advice.printed import table_of

STOCK = {"stock": "a", "biomass": 600, "b_msy": 500, "exploitable_biomass": 1000}
TIER_1 = STOCK | {"f_arithmetic": 0.3, "f_harmonic": 0.24}
TIER_2 = STOCK | {"f_msy": 0.3, "f35": 0.5, "f40": 0.4}


def catches(row, **settings):
    found = npfmc_advice(pd.DataFrame([row]), Npfmc(rules="current", **settings))
    return found.loc[0, ["ofl", "max_abc"]].tolist()


@pytest.mark.parametrize("row", [TIER_1, TIER_2])
def test_f_msy_is_an_exploitation_rate_unless_baranov_is_chosen(row, caplog):
    assert catches(row) == approx([300, 240])
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    # By hand: 0.3 / 0.5 x (1 - exp(-0.5)) and 0.24 / 0.44 x (1 - exp(-0.44)).
    assert catches(row | {"m": 0.2}, msy_catch="baranov") == approx([236.08, 194.16], abs=0.01)


def test_an_exploitation_rate_cannot_take_more_than_there_is():
    with pytest.raises(InputError, match="--msy-catch baranov"):
        catches(TIER_1 | {"f_arithmetic": 1.2})


def published(cli, path, *flags):
    return table_of(cli("advise", "npfmc", path, "--rules", "current", "--format", "csv", *flags))


def test_published_tier_1_rows(cli, shared):
    path = shared("reference/npfmc_tier1.csv")
    ours = published(cli, path)
    assert ours["tier"].equals(ours["published_tier"])
    for name in ("ofl", "max_abc"):
        assert np.allclose(ours[name][:2], ours[f"published_{name}"][:2], rtol=0, atol=2)
        # Pollock's inputs are printed to three figures.
        assert ours[name][2] == approx(ours[f"published_{name}"][2], rel=0.015)
    assert published(cli, path, "--msy-catch", "baranov")["max_abc"][0] == approx(238026, abs=1)


def test_published_tier_6_rows(cli, shared):
    ours = published(cli, shared("reference/npfmc_tier6.csv"))
    assert ours["tier"].eq(6).all() and ours["ofl"].eq(ours["published_ofl"]).all()
    # Atka mackerel's 4,650 t is published as 4,700.
    rounding = np.where(ours["stock"] == "GOA Atka mackerel", 50, 1)
    assert ((ours["max_abc"] - ours["published_max_abc"]).abs() <= rounding).all()
