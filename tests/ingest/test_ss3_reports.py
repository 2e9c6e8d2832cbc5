import pytest

from tests.ingest.reading import read, refusal, rows, rules

HEADER = "Area Yr Era Seas Bio_all Bio_smry SpawnBio Recruit_0 SmryBio_SX:1_GP:1"
EGGS = "model units (160 per kg of a 1 kg female)"


def report(sexes=2, fecundity=0.5, error=6, header=HEADER):
    """An invented model of two areas and two seasons, which spawns in the second."""
    eras = {2005: "VIRG", 2006: "INIT", 2007: "TIME", 2008: "TIME", 2009: "FORE", 2010: "FORE"}
    series = [
        f"{area} {year} {era} {season} 999 {100 * area + season} "
        f"{'_' if season == 1 else area * (year - 2000)} 0 0"
        for area in (1, 2)
        for year, era in eras.items()
        for season in (1, 2)
    ]
    lines = [
        "#V3.30.00;_Stock_Synthesis_by_Richard_Methot_(NOAA)",
        "Y TIME_SERIES report:16\nY DERIVED_QUANTITIES report:6\n",
        f"DERIVED_QUANTITIES\nLabel Value StdDev\nSSB_Virgin 15 1\nSSB_2009 2.7e+001 {error}\n",
        "TIME_SERIES report:16 BioSmry_age:_3 Continuous_F",
        header + " SmryBio_SX:2_GP:1" * (sexes - 1),
        *series,
        f"\nBIOLOGY\nBin Low Wt_len_F Fecundity\n1 10 0.5 {fecundity}\n",
        "SPAWN_RECRUIT\n",
    ]
    return "\n".join(lines)


@pytest.mark.parametrize("header", [HEADER, "area year period season bio-all bio-smry SpBio"])
def test_areas_are_summed_through_the_first_forecast_year(tmp_path, header):
    tables = read(tmp_path, {"cod/Report.sso": report(header=header).replace("\n", "\r\n")})
    assert rows(tables, "definition", "year", "biomass", "cv") == [
        *(("age 3+ biomass", year, 302, None) for year in (2007, 2008, 2009)),
        ("female spawning biomass", 2007, 21, None),
        ("female spawning biomass", 2008, 24, None),
        ("female spawning biomass", 2009, 27, 6 / 27),
        *(("total biomass", year, 1998, None) for year in (2007, 2008, 2009)),
    ]
    assert rules(tables) == {"forecast": 3}


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({"sexes": 1}, ("spawning biomass of a one-sex model", "mt", 6 / 27)),
        ({"fecundity": 80}, ("spawning output", EGGS, 6 / 27)),
        ({"error": 0}, ("female spawning biomass", "mt", None)),
    ],
)
def test_the_report_tells_what_spawning_biomass_is(tmp_path, model, expected):
    tables = read(tmp_path, {"cod.sso": report(**model)})
    assert (2009, *expected) in rows(tables, "year", "definition", "unit", "cv")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("COD 2010.sso", ("COD", 2010, None)),
        ("cod_2010_base_Report.txt", ("cod", 2010, None)),
        ("cod/2011 update/Report.sso", ("cod", 2011, "update")),
        ("2020/cod/base/Report.sso", ("cod", 2009, None)),
        ("cod rebuilding.sso", ("cod rebuilding", 2009, None)),
    ],
)
def test_names_give_the_stock_and_year(tmp_path, name, expected):
    tables = read(tmp_path, {name: report()})
    assert set(rows(tables, "stock", "assessment_year", "assessment_type")) == {expected}


def test_a_whole_model_folder(tmp_path):
    others = [
        "CompReport.sso",
        "Forecast-report.sso",
        "data.ss",
        "cod.dat",
        "ss.std",
        "plots/a.csv",
    ]
    files = {f"cod/{name}": f"Yr,Bio\n1,{i}\n2,3\n4,5\n" for i, name in enumerate(others)}
    tables = read(tmp_path, files | {"cod/Report.sso": report(), "cod/ss3.exe": b"MZ\0\0\1\2"})
    assert set(rows(tables, "source")) == {("cod/Report.sso",)}
    assert (tables["exclusions"]["scope"] == "file").sum() == 7


@pytest.mark.parametrize(
    "damaged",
    [
        report()[: report().index("2 2005 VIRG")],
        report()[:-3],
        report().replace("1 2008 TIME 1 999 101", "1 2008 TIME 1 999 nan"),
        report().replace("2 2008 TIME 2 999 202 16 0 0\n", ""),
        report().replace("2 2009 FORE 1", "?"),
        "",
    ],
    ids=["at a line end", "in a line", "failed model", "lost row", "garbled row", "empty"],
)
def test_a_damaged_report_is_refused(tmp_path, damaged):
    assert refusal(tmp_path, {"cod.sso": damaged}).startswith("cod.sso")


def test_real_reports(shared):
    series = read(shared("data/ss3"))["observations"]
    terminal = series[series["year"] == series["assessment_year"]].drop_duplicates("source")
    cvs = terminal.set_index("source")["cv"]
    assert len(cvs) == 8
    # Table 2 of Ralston et al. (2011) has these two, and widow has two areas.
    assert cvs[["BOCA 2009.sso", "WDOW 2009.sso"]].round(2).tolist() == [0.15, 0.31]
    assert cvs.isna().tolist() == [source == "LINN 2017.sso" for source in cvs.index]
