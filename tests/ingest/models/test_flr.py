"""FLStock objects, simulated as the text that dput writes."""

import numpy as np
import pytest

from tests.ingest.identity.test_peels import rho
from tests.ingest.models.writers import cvs, left_out, line, outcome, problem, run, runs, values
from tests.ingest.reading import read, rows

YEARS = range(2001, 2004)
UNITS = {"stock.n": "1000", "stock.wt": "kg", "harvest": "f"}
# Two ages in three years, of which only the older is mature and weighs 2 kg.
NUMBERS = np.array([[50.0, 60, 70], [10, 20, 30]])
SURVIVAL = np.exp(-0.4 * 0.5 - 0.2 * 0.25)


def six(array):
    array = np.asarray(array, float)
    return array.reshape(array.shape + (1,) * (6 - array.ndim))


def flstock(numbers=NUMBERS, units=(), name="", **given):
    numbers = six(numbers)
    slots = {"stock.n": numbers, "stock.wt": [1, 2], "mat": [0, 1], "harvest": 0.4, "m": 0.2}
    slots |= {"harvest.spwn": 0.5, "m.spwn": 0.25, "catch": 5}
    slots |= {key.replace("_", "."): value for key, value in given.items()}
    years = ", ".join(f'"{2001 + i}"' for i in range(numbers.shape[1]))

    def quant(slot):
        own = six(slots[slot])
        array = np.broadcast_to(own, (*numbers.shape[:5], own.shape[5]))
        cells = line(array.ravel("F"), ", ").replace("nan", "NA")
        return f"""{slot} = new("FLQuant", .Data = structure(c({cells}),
            dim = c({line(array.shape, ", ")}), dimnames = list(age = NULL, year = c({years}))),
            units = "{(UNITS | dict(units)).get(slot, "")}")"""

    return f"""new("FLStock", {", ".join(map(quant, slots))}, name = "{name}")"""


def flstocks(**stocks):
    names = ", ".join(f'"{name}"' for name in stocks)
    return f'new("FLStocks", .Data = list({", ".join(stocks.values())}), names = c({names}))'


def ssb(factor=1.0):
    return pytest.approx(dict(zip(YEARS, 2 * factor * NUMBERS[1] * SURVIVAL, strict=True)))


def test_ssb_is_that_at_spawning_and_total_biomass_that_at_the_start(tmp_path):
    found = run(tmp_path / "a.txt", flstock(name="Simulated dab"))
    spawning, total = found.series
    assert (values(spawning), spawning.definition, spawning.unit) == (
        ssb(),
        "spawning biomass",
        "t",
    )
    assert values(total) == {2001: 70, 2002: 100, 2003: 130}
    assert (found.stock, found.end_year, spawning.cv) == ("Simulated dab", 2003, None)


@pytest.mark.parametrize(
    ("numbers", "weight", "factor", "unit"),
    [
        ("thousands", "kg", 1, "t"),
        ("10^3", "g", 1e-3, "t"),
        ("1e+06", "kg", 1e3, "t"),
        ("1", "kg", 1e-3, "t"),
        ("NA", "kg", 1, None),
        ("", "kg", 1, None),
    ],
)
def test_units_give_tonnes_only_where_both_are_stated(tmp_path, numbers, weight, factor, unit):
    text = flstock(units={"stock.n": numbers, "stock.wt": weight})
    spawning = run(tmp_path / "a.txt", text).series[0]
    assert (values(spawning), spawning.unit) == (ssb(factor), unit)


def test_harvest_as_a_rate_or_in_no_known_unit(tmp_path):
    spawning = run(tmp_path / "a.txt", flstock(units={"harvest": "hr"})).series[0]
    assert values(spawning) == ssb((1 - 0.4 * 0.5) / np.exp(-0.4 * 0.5))
    assert "set its units to f or hr" in problem(
        tmp_path / "a.txt", flstock(units={"harvest": "NA"})
    )
    unfished = flstock(units={"harvest": "NA"}, harvest=np.nan, harvest_spwn=0)
    assert values(run(tmp_path / "a.txt", unfished).series[0]) == ssb(np.exp(0.4 * 0.5))


@pytest.mark.parametrize("axis", [2, 4], ids=["units", "areas"])
def test_sexes_and_areas_are_added_but_fleets_are_not(tmp_path, axis):
    def twice(first, second):
        return np.concatenate([six(first), six(second)], axis)

    for share in 0.5, 1:
        text = flstock(twice(NUMBERS, share * NUMBERS))
        assert values(run(tmp_path / "a.txt", text).series[0]) == ssb(1 + share)
    fleets = flstock(twice(NUMBERS, NUMBERS), harvest=twice(0.1, 0.3))
    (found,), _, notes = outcome(tmp_path / "a.txt", fleets)
    assert (values(found.runs[0].series[0]), "fleets" in notes) == (ssb(), True)


def test_the_season_of_spawning_stands_for_the_year(tmp_path):
    numbers = np.concatenate([six(NUMBERS * share) for share in (2, 1, 0.5)], 3)
    mature = np.concatenate([six([0, share]) for share in (0, 1, 1)], 3)
    spawning, total = run(tmp_path / "a.txt", flstock(numbers, mat=mature)).series
    assert (values(spawning), values(total)[2001]) == (ssb(), 140)


def test_iterations_give_their_median_and_cv(tmp_path):
    shares = np.array([0.5, 1, 3])
    spawning = run(tmp_path / "a.txt", flstock(six(NUMBERS) * shares)).series[0]
    assert values(spawning) == ssb()
    assert cvs(spawning)[2002] == pytest.approx(shares.std(ddof=1) / shares.mean())


def test_a_missing_value_costs_a_year_only_if_it_matters(tmp_path):
    numbers = np.array([[np.nan, 60, 70], [10, np.nan, 30]])
    spawning, total = run(tmp_path / "a.txt", flstock(numbers)).series
    assert (list(values(spawning)), list(values(total))) == ([2001, 2003], [2003])
    assert "no estimates in stock.n" in problem(tmp_path / "a.txt", flstock(NUMBERS * np.nan))
    assert "a slot is empty" in problem(tmp_path / "a.txt", flstock(mat=np.nan))


def test_fecundity_is_not_called_biomass(tmp_path):
    spawning = run(tmp_path / "a.txt", flstock(mat=[0, 900])).series[0]
    assert (spawning.definition, spawning.unit) == ("spawning output of unstated scale", None)


def test_forecasts_are_left_out(tmp_path):
    longer = np.hstack([NUMBERS, NUMBERS])
    found = run(tmp_path / "a.txt", flstock(longer, catch=[[5, 5, 5, *[np.nan] * 3]]))
    assert (found.end_year, max(values(found.series[0])), left_out(found)) == (
        2003, 2004, {"forecast": 4},
    )  # fmt: skip
    found = run(tmp_path / "a.txt", f"stf <- {flstock(longer)}\nfit <- {flstock()}\n")
    assert (values(found.series[0]), left_out(found)) == (ssb(), {"forecast": 12})


def test_an_flstocks_holds_assessments_stocks_or_peels(tmp_path):
    def fit(n_years, level):
        return flstock(level * np.tile(np.linspace(30, 10, 12), (2, 1))[:, :n_years])

    years = flstocks(**{"2011": fit(10, 1.2), "2013": fit(12, 1)})
    found = rows(read(tmp_path / "a", {"dab.txt": years}), "stock", "assessment")
    assert set(found) == {("dab", "2011"), ("dab", "2013")}
    stocks = flstocks(cod=fit(12, 9), haddock=fit(12, 1))
    found = rows(read(tmp_path / "b", {"2013.txt": stocks}), "stock", "assessment")
    assert set(found) == {("cod", "2013"), ("haddock", "2013")}
    peels = "retro <- " + flstocks(
        **{"2012": fit(12, 1), "2011": fit(11, 1.3), "2010": fit(10, 0.9)}
    )
    assert [it.retro_year for it in runs(tmp_path / "a.txt", peels)] == [None, 2011, 2010]
    assert rho(read(tmp_path / "c", {"dab_2013.txt": peels})) == [
        ("dab", "2013", 2, pytest.approx(0.1))
    ]


def test_north_sea_plaice(shared):
    spawning = run(shared("data/more-models/ple4.RData")).series[0]
    found = values(spawning)
    assert (round(found[1957], 1), round(found[2017], 1), spawning.unit) == (
        342223.2,
        913289.6,
        "t",
    )


def flsam(ssb, log_sd=0.1, name="Simulated dab", in_control=False):
    """As much of a fit as gives its series, which start in 2001."""
    names = ["logFpar", *["logssb"] * len(ssb), *["logtsb"] * len(ssb)]
    logs = [-3, *np.log(ssb), *np.log(ssb) + 1]
    span = f"range = c(min = 1, max = 8, minyear = 2001, maxyear = {2000 + len(ssb)})"
    return f"""new("FLSAM", params = structure(list(name = c({", ".join(map(repr, names))}),
        value = c({line(logs, ", ")}), std.dev = c({line([log_sd] * len(logs), ", ")})),
        class = "data.frame", row.names = c(NA, -{len(logs)}L)), name = "{name}",
        {f'control = new("FLSAM.control", {span})' if in_control else span})"""


@pytest.mark.parametrize("in_control", [False, True])
def test_an_flsam_fit_gives_its_reported_series(tmp_path, in_control):
    found = run(tmp_path / "a.txt", flsam([10, 20, 30], in_control=in_control))
    spawning, total = found.series
    assert values(spawning) == pytest.approx({2001: 10, 2002: 20, 2003: 30})
    assert values(total)[2003] == pytest.approx(30 * np.e)
    assert cvs(spawning)[2003] == pytest.approx(np.sqrt(np.expm1(0.1**2)))
    assert (found.program, found.stock, found.end_year) == ("FLSAM", "Simulated dab", 2003)


def test_an_flsam_fit_whose_years_do_not_fit_is_refused(tmp_path):
    text = flsam([10, 20, 30]).replace("maxyear = 2003", "maxyear = 2004")
    assert "has 3 values for 4 years" in problem(tmp_path / "a.txt", text)


def test_an_flsam_retrospective_set_gives_peels(tmp_path):
    fits = ", ".join(map(flsam, ([10, 20, 30, 40], [10, 20, 33], [10, 24])))
    retro = f'new("FLSAMs", .Data = list({fits}), names = c("2004", "2003", "2002"))'
    text = f"list(fit = {flsam([10, 20, 30, 40])}, fit.retro = {retro})"
    assert [each.retro_year for each in runs(tmp_path / "a.txt", text)] == [None, 2003, 2002]


def test_a_refit_in_the_same_file_is_not_called_a_copy_of_that_file(tmp_path, caplog):
    sizes = np.arange(10.0, 20)
    text = f"list(fit = {flsam(sizes)}, again = {flsam(sizes * 1.00001)})"
    assert len(set(rows(read(tmp_path, {"dab_2011.txt": text}), "stock", "assessment"))) == 1
    assert "is a copy of" not in caplog.text


def test_an_flstock_that_holds_the_fit_is_read_instead(tmp_path):
    text = f"list(stock = {flstock()}, fit = {flsam([10, 20, 30])})"
    assert run(tmp_path / "a.txt", text).program == "FLR"
