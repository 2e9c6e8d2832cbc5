"""Folders as each program leaves them."""

from stocksigma.settings import load_settings
from tests.ingest.identity.invented import biomass, settled
from tests.ingest.models.writers import SIMULATED, asap_rdat, asap_rep, bam_rdat, sara, std
from tests.ingest.reading import read, rows, write

GRID = "1 2\n3 4\n5 6\n"


def ssb(end):
    return {year: value for year, value in biomass("cod", end).items() if year <= end}


def test_an_asap_folder_with_its_peels(tmp_path, caplog):
    files = {
        "RUN4.RDAT": asap_rdat(ssb(2010)),
        "RUN4.REP": asap_rep(ssb(2010)),
        "RUN4.STD": std(ssb(2010), 0.2),
        "RUN4.DAT": "# ASAP VERSION 3.0\n# Number of Years\n16\n" + GRID,
        "RUN4.RTS": GRID,
        "plots/ASAP_summary_RUN4.csv": "Year,SSB\n2001,4\n2002,5\n",
    }
    files |= {f"RUN4_00{n}.rdat": asap_rdat(ssb(2010 - n)) for n in range(3)}
    tables = read(tmp_path, {f"cod/2011/{name}": text for name, text in files.items()})
    assert len(set(rows(tables, "source"))) == 1
    assert set(rows(tables, "stock", "assessment")) == {("cod", "2011")}
    assert tables["peels"][["peel", "year"]].to_numpy().tolist() == [[1, 2009], [2, 2008]]
    assert not caplog.text


def test_unnamed_runs_of_one_day_may_be_peels(tmp_path):
    write(tmp_path, {f"cod/run{end % 10}.rdat": asap_rdat(ssb(end)) for end in (2006, 2008)})
    _, (problem,) = settled(tmp_path)
    assert "were both run on 2011-05-29" in problem
    found, problems = settled(
        tmp_path,
        settings=load_settings({"reading": {"file": [{"name": "run6.rdat", "role": "peel"}]}}),
    )
    assert (list(found.values()), problems) == (
        [("cod", 2009, "peel"), ("cod", 2009, "assessment")],
        [],
    )


def test_the_day_of_a_run_dates_it_unless_it_is_a_rerun(tmp_path):
    write(tmp_path, {"cod.rdat": asap_rdat(ssb(2009)), "ling.rdat": asap_rdat(ssb(2005))})
    assert [year for _, year, _ in settled(tmp_path)[0].values()] == [2011, 2006]


def test_what_a_file_says_of_its_stock(tmp_path):
    files = {
        "SABLE2011.dat": sara(ssb(2011), 2011),
        "SABLEAK12.dat": sara(ssb(2012), 2012, "partial"),
    }
    write(tmp_path / "in", files | {"spp.rdat": bam_rdat(ssb(2010))})
    (stock, *full), (same, *partial), (species, *_) = settled(tmp_path / "in")[0].values()
    assert (same, full, partial) == (stock, [2011, "assessment"], [2012, "update"])
    assert species == "Simulated grunt"


def test_a_fit_with_its_peels_inside(tmp_path):
    tables = read(tmp_path, {"cod/run/retro.RData": (SIMULATED / "sam_retro.RData").read_bytes()})
    roles = tables["identities"]["role"].tolist()
    assert roles.count("assessment") == 1
    assert len(tables["peels"]) == roles.count("peel") > 0


def test_each_of_a_models_stocks_is_one(tmp_path):
    write(tmp_path, {"bass.rds": (SIMULATED / "wham_two_stocks.rds").read_bytes()})
    found, _ = settled(tmp_path)
    assert len({stock for stock, _, role in found.values() if role == "assessment"}) == 2
    part = next(iter(found)).partition("(")[2].removesuffix(")")
    entry = {"name": "bass.rds", "part": part, "stock": "mine"}
    renamed, _ = settled(tmp_path, settings=load_settings({"reading": {"file": [entry]}}))
    stocks = {stock.split()[0] for stock, _, _ in renamed.values()}
    assert (next(iter(renamed.values()))[0], stocks) == ("mine", {"mine", "bass"})
