"""One invented series, under the names that each program gives its columns."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stocksigma.ingest.tabular import headings
from stocksigma.ingest.tabular.measures import from_bounds
from tests.ingest.reading import read, refusal, rows, rules

SIZES = {2001: 5200.0, 2002: 5050.0, 2003: 6100.0}
CV = 0.2
LOG_SD = math.sqrt(math.log1p(CV**2))
Z95, Z90 = NormalDist().inv_cdf(0.975), NormalDist().inv_cdf(0.95)


def table(header, *templates):
    """Each template gives a row a year."""
    lines = [header]
    for template in templates:
        for year, b in SIZES.items():
            cells = {"y": year, "b": b, "sd": CV * b, "ln": math.log(b), "lsd": LOG_SD, "cv": CV}
            cells |= {"lo": b / math.exp(Z95 * LOG_SD), "hi": b * math.exp(Z95 * LOG_SD)}
            cells |= {"nlo": b * (1 - Z95 * CV), "nhi": b * (1 + Z95 * CV)}
            cells |= {"lo90": b / math.exp(Z90 * LOG_SD), "hi90": b * math.exp(Z90 * LOG_SD)}
            lines.append(template.format(**cells))
    return "\n".join(lines) + "\n"


# The table; then the definition, unit and CV that it gives.
PROGRAMS = {
    "SAM": (
        table(
            '"","R(age 1)","Low","High","SSB","Low","High","Fbar(2-4)","Low","High"',
            '"{y}",5000,900,99000,{b},{lo},{hi},.3,.2,.4',
        ),
        ("SSB", None, CV),
    ),
    "SAM's web tables": (
        table("Year,\tSSB,\tLow,\tHigh,\tFbar", "{y},\t{b},\t{lo},\t{hi},\t0.504"),
        ("SSB", None, CV),
    ),
    "SAM, as R prints it": (
        table("     R(age 1)    SSB    Low   High", "{y}   478163 {b} {lo:6.1f} {hi:6.1f}"),
        ("SSB", None, CV),
    ),
    "SAM, with single spaces": (
        table("Year R(age 1) SSB (t) Low High", "{y} 9 {b} {lo} {hi}"),
        ("SSB", "t", CV),
    ),
    "an FLStock": (
        table("slot,age,year,iter,data", "stock,all,{y},1,{b}", "stock.n,1,{y},1,9"),
        ("total biomass", None, None),
    ),
    "SAM, saved twice": (
        table("X,R.age.1.,Low,High,SSB,Low.1,High.1", "{y},9,8,10,{b},{lo},{hi}"),
        ("SSB", None, CV),
    ),
    "ICES TAF": (
        table("Year,Rec,Rec_lo,SSB,SSB_lo,SSB_hi,Catch,Fbar", "{y},9,8,{b},{lo},{hi},300,.2"),
        ("SSB", None, CV),
    ),
    "ICES advice": (
        table("Year,Low,Recruitment,High,Low,SSB (t),High,Low,F,High",
              "{y},8,9,99999,{lo},{b},{hi},.1,.2,.3"),
        ("SSB", "t", CV),
    ),
    "quantities over statistics": (
        table("Year,Recruits,,,SSB (t),,,Catch\n,Low,Value,High,Low,Value,High,",
              "{y},8,9,10,{lo},{b},{hi},300"),
        ("SSB", "t", CV),
    ),
    "the year in the lower row": (
        table(",SSB,,F,\nYear,Median,CV,Median,CV\n,tonnes,,,", "{y},{b},{cv},.3,.9"),
        ("SSB", "tonnes", CV),
    ),
    "a ratio to one year": (table("Year,SSB,SSB/SSB1990", "{y},{b},.4"), ("SSB", None, None)),
    "ASAPplots": (
        table("Year,SSB,SSB_5,SSB_95,Recr,Freport,Freport_5", "{y},{b},{nlo},{nhi},9,.2,.1"),
        ("SSB", None, CV),
    ),
    "percentiles": (
        table("yr,sp_biom_5%,sp_biom_50%,sp_biom_95%", "{y},{lo90},{b},{hi90}"),
        ("spawning biomass", None, CV),
    ),
    "a stated level": (
        table("Year,SSB,Lower 90% CI,Upper 90% CI", "{y},{b},{lo90},{hi90}"),
        ("SSB", None, CV),
    ),
    "WHAM": (
        table("Estimate,Year,est,se,CV,lo,hi", "F,{y},.2,1.1,.1,.1,.3", "SSB,{y},{b},1.2,{cv},1,2"),
        ("SSB", None, CV),
    ),
    "logs": (table("year,log_SSB,sd", "{y},{ln},{lsd}"), ("SSB", None, CV)),
    "BAM": (
        table("year,F.Fmsy,SSB.SSBmsy,SSB.msst,SSB,B.B0,total.L.klb,M", "{y},1,.9,1.2,{b},.4,9,.1"),
        ("SSB", None, None),
    ),
    "r4ss": (
        table(
            "Year,Spawning Output (millions of eggs),Lower Interval,Upper Interval,"
            "Fraction Unfished,Lower Interval,Upper Interval",
            "{y},{b},{nlo},{nhi},.4,.3,.5",
        ),
        ("Spawning Output", "millions of eggs", CV),
    ),
    "an SD": (table("Yr,SpawnBio,StdDev,Bratio", "{y},{b},{sd},.4"), ("SpawnBio", None, CV)),
    "JABBA": (
        table(
            '"","mu.B","lci.B","uci.B","mu.F","mu.BBmsy","lci.BBmsy","mu.BB0","mu.procB","mu.SPt"',
            '"{y}",{b},{lo},{hi},.2,1.1,.9,.4,.01,70',
        ),
        ("biomass", None, CV),
    ),
    "SPiCT": (
        table("time,B,B/Bmsy,F/Fmsy", "{y},{b},1.1,.8", "{y}.5,1,1.1,.8"),
        ("biomass", None, None),
    ),
    "FLR": (
        table(
            "age,year,unit,season,area,iter,data,qname",
            "all,{y},unique,all,unique,1,{b},SSB",
            "1,{y},unique,all,unique,1,9,Rec",
        ),
        ("SSB", None, None),
    ),
}  # fmt: skip


@pytest.mark.parametrize("program", PROGRAMS)
def test_each_programs_names(tmp_path, program):
    text, (definition, unit, cv) = PROGRAMS[program]
    tables = read(tmp_path, {"cod_2004.csv": text})
    assert set(rows(tables, "stock", "assessment", "definition", "unit")) == {
        ("cod", "2004", definition, unit)
    }
    assert dict(rows(tables, "year", "biomass")) == pytest.approx(SIZES)
    assert [found for (found,) in rows(tables, "cv")] == [cv and pytest.approx(cv, rel=1e-4)] * 3
    assert rules(tables).keys() <= {"not_stock_size", "later_season"}


@pytest.mark.parametrize(
    "header",
    ["B/Bmsy", "SSB/SSB40", "SSB_SSBmsy", "BBmsy", "Relative spawning biomass", "SSB (% unfished)",
     "SSBmsy", "Unfished biomass", "SSB per recruit", "Survey biomass", "Catch biomass", "SSB0"],
)  # fmt: skip
def test_ratios_and_reference_points_are_never_stock_size(header):
    assert headings.parse(header).kind != "size"


@pytest.mark.parametrize(
    "header", ["Age 5 biomass", "Biomass 5+", "Biomass age 10", "SSB (1000 t)"]
)
def test_an_age_is_not_a_percentile(header):
    assert (headings.parse(header).kind, headings.parse(header).statistic) == ("size", "estimate")


@pytest.mark.parametrize(
    ("header", "own", "ahead"),
    [
        ("year,SSB,period", "{y},{b},estimate", "2004,1,Projection"),
        ("year,SSB,is_forecast", "{y},{b},FALSE", "2004,1,TRUE"),
        ("year,SSB", "{y},{b}", "Projections,\n2004,1"),
        ("year,SSB,F", "{y}*,{b},.2", "2004 (proj.),1,.2"),
    ],
)
def test_marked_forecasts_are_left_out(tmp_path, header, own, ahead):
    tables = read(tmp_path, {"cod_2004.csv": table(header, own) + ahead + "\n"})
    assert dict(rows(tables, "year", "biomass")) == SIZES
    assert rules(tables)["forecast"] == 1


def test_a_time_series_from_stock_synthesis(tmp_path):
    text = "Area,Yr,Era,Seas,SpawnBio\n"
    for area in 1, 2:
        eras = {1999: "VIRG", 2000: "INIT", 2001: "TIME", 2002: "FORE", 2003: "FORE"}
        for year, era in eras.items():
            text += f"{area},{year},{era},1,NA\n{area},{year},{era},2,{area * (year - 1990)}\n"
    tables = read(tmp_path, {"cod_2002.csv": text})
    assert rows(tables, "year", "biomass") == [(2001, 33), (2002, 36)]


def test_derived_quantities_from_r4ss(tmp_path):
    text = table("Label,Value,StdDev\nSSB_Virgin,9000,90", "SSB_{y},{b},{sd}")
    tables = read(tmp_path, {"cod_2003.csv": text + "SSB_2004,1,1\nForeCatch_2003,5,1\n"})
    assert rows(tables, "year", "biomass", "cv") == [(*pair, CV) for pair in SIZES.items()]
    assert rules(tables) == {"forecast": 1, "not_stock_size": 2}


def test_a_column_that_does_not_say_what_it_holds(tmp_path):
    text = table('"","ll","est","ul","sd","cv"', "{y},{lo},{b},{hi},{lsd},{cv}")
    assert "what its column est estimates" in refusal(tmp_path / "a", {"cod_2004.csv": text})
    named = read(tmp_path / "b", {"cod/ssb_2004.csv": text})
    for tables in named, read(tmp_path / "a", columns={"biomass": "est"}):
        assert rows(tables, "year", "biomass", "cv") == [(*pair, CV) for pair in SIZES.items()]


def test_bounds_that_do_not_fit_give_no_cv(tmp_path):
    tables = read(tmp_path, {"cod_2004.csv": table("year,SSB,se", "{y},{b},1.1")})
    assert set(rows(tables, "cv")) == {(None,)}
    assert "No CV was taken from se" in tables["files"]["note"][0]


def test_several_runs_in_one_table_are_refused(tmp_path):
    text = table("run,year,SSB", "base,{y},{b}", "alt,{y},{hi}")
    assert "both for 2001, and differ in run" in refusal(tmp_path, {"cod_2004.csv": text})


def test_catch_beside_biomass(tmp_path):
    files = {
        "cod_2004.csv": table("Year,SSB,Catch", "{y},{b},300"),
        "stocks_2004.csv": table("stock,Year,sp_biom,Catch", "hake,{y},{b},300"),
        "ling.csv": table("year,catch,biomass,m", "{y},300,{b},0.2"),
    }
    tables = read(tmp_path, files)
    assert set(rows(tables, "stock")) == {("cod",), ("hake",)}
    assert set(tables["dcac_input"]["stock"]) == {"ling"}
    assert rules(tables)["unread_column"] == 3


def test_one_assessment_may_describe_itself(tmp_path):
    text = table("year,SSB,definition,simulated", "{y},{b},female SSB,true")
    tables = read(tmp_path, {"cod_2004.csv": text})
    assert set(rows(tables, "stock", "assessment", "definition")) == {("cod", "2004", "female SSB")}
    assert tables["stock_descriptions"]["simulated"].tolist() == [True]


def test_summary_tables_stacked_in_a_long_table(tmp_path):
    text = table("assessment_year,year,sp_biom,Low,High,SSB/SSB40", "2004,{y},{b},{lo},{hi},1.1")
    found = rows(read(tmp_path, {"cod.csv": text}), "definition", "cv")
    assert found == [("spawning biomass", pytest.approx(CV))] * 3


@given(st.floats(1e-3, 1e9), st.floats(0.01, 0.9), st.sampled_from([2.5, 5, 10]), st.booleans())
def test_bounds_give_back_their_cv(size, cv, percentile, is_normal):
    z = NormalDist().inv_cdf(1 - percentile / 100)
    factor = math.exp(z * math.sqrt(math.log1p(cv**2)))
    low, high = (1 - z * cv, 1 + z * cv) if is_normal else (1 / factor, factor)
    arrays = (np.array([size * share]) for share in (1, low, high))
    assert from_bounds(*arrays, percentile) == pytest.approx([cv])


@given(
    st.sampled_from(["SSB", "sp_biom", "B", "Total biomass 3+", "Fbar", "BBmsy"]),
    st.sampled_from(
        [("lo", "low"), ("Upper", "high"), ("2.5%", "low"), ("SD", "sd"), ("median", "estimate")]
    ),
    st.sampled_from(["{q}_{s}", "{s}.{q}", "{q} {s}", "{q} ({s})", "{s} {q}"]),
)
def test_a_statistic_leaves_its_quantity_whole(quantity, statistic, form):
    plain = headings.parse(quantity)
    found = headings.parse(form.format(q=quantity, s=statistic[0]))
    assert (found.kind, found.key, found.statistic) == (plain.kind, plain.key, statistic[1])


@pytest.mark.parametrize(
    ("name", "year", "biomass", "cv"),
    [
        ("wham/mackerel_run1.ests.csv", 2022, 17068.67, 0.4734),
        ("wham/GBwinter_m4_tab1.csv", 1982, 24477.33, 0.2455),
        ("wham/taf_summary.csv", 1973, 52076.80, None),
        ("sam/GBwinter_tab1.csv", 2016, 5294, 0.2233),
        ("tables/goa_pop_2023_bio_rec_f.csv", 2023, 234352, None),
    ],
)
def test_real_summary_tables(shared, name, year, biomass, cv):
    tables = read(shared(f"data/models/{name}"), stock="x", assessment_year=2023)
    found = rows(tables, "definition", "year", "biomass", "cv")
    (spawning,) = [r[2:] for r in found if r[0] in ("SSB", "spawning biomass") and r[1] == year]
    assert spawning == (pytest.approx(biomass, abs=0.005), pytest.approx(cv, abs=5e-5))
    assert rules(tables).keys() == {"not_stock_size"}


def test_a_column_called_biomass_is_read_alone_unless_beside_catches(tmp_path, caplog):
    tables = read(tmp_path / "a", {"cod_2019.csv": "Year,SSB,Biomass\n2001,1,3\n"})
    assert rows(tables, "definition", "biomass") == [(None, 3)]
    assert "Nothing was read from column 'SSB'" in caplog.text
    tables = read(tmp_path / "b", {"cod_2019.csv": "Year,SSB,Biomass,Catch\n2001,1,3,9\n"})
    assert ("SSB", 1) in rows(tables, "definition", "biomass")


def test_low_and_high_are_states_only_beside_a_base(tmp_path):
    files = {
        "cod_2019.csv": "Year,SSB,Low SSB,High SSB\n2001,10,8,12\n",
        "ling_2019.csv": "Year,Low SSB,Base SSB,High SSB\n2020,8,10,12\n",
    }
    tables = read(tmp_path, files)
    assert rows(tables, "stock", "biomass") == [("cod", 10)]
    assert tables["decision_table"][["low", "base", "high"]].to_numpy().tolist() == [[8, 10, 12]]


@pytest.mark.parametrize("header", ["Current SSB", "SSB_base,SSB_lowM", "SSB (Model 23.1a)"])
def test_the_name_of_a_run_is_no_part_of_a_definition(tmp_path, header):
    cells = ",5" * (header.count(",") + 1)
    tables = read(tmp_path, {"cod_2019.csv": f"Year,{header}\n2001{cells}\n2002{cells}\n"})
    assert tables["observations"]["definition"].iloc[0] == "SSB"


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("SSB_1 (t),SSB_2 (t)", "name the right one as columns.biomass"),
        ("SSB model 1,SSB model 2", "none is plainly the whole stock's"),
        ("log10(SSB),F", "cod_2019.csv"),
    ],
)
def test_columns_that_would_give_a_wrong_sigma_are_refused(tmp_path, header, cause):
    assert cause in refusal(tmp_path, {"cod_2019.csv": f"Year,{header}\n2001,3,4\n2002,4,5\n"})
