"""From folders of several programs' output to sigma."""

import numpy as np
import pytest

import stocksigma
from tests.ingest.models import writers
from tests.ingest.models.writers import HERE, SIMULATED, SSB
from tests.ingest.reading import read, rows, write


def sigma(folder):
    return stocksigma.analyse_files(folder)["headline"].iloc[0][["n_stocks", "sigma"]].tolist()


def test_no_programs_files_are_dropped():
    # Worked out apart, from the 92 residuals in the window.
    assert sigma(HERE / "three-programs") == pytest.approx([3, 0.27746], abs=1e-5)


@pytest.mark.parametrize(
    "formats",
    [("asap.rdat", "rockfish.rep", "bam.rdat"), ("amak.rep", "asap.rep", "sara.dat")],
    ids=" ".join,
)
def test_a_history_in_three_formats_gives_the_sigma_of_a_long_table(tmp_path, formats):
    random = np.random.default_rng(1)
    history = {
        year: {y: float(round(level * random.lognormal(8, 0.1))) for y in range(1990, year + 1)}
        for year, level in {2011: 1.0, 2015: 1.4, 2019: 0.8}.items()
    }
    long = [f"GLIMMER GOA,{a},{y},{b}\n" for a, ssb in history.items() for y, b in ssb.items()]
    files = {"long/a.csv": "stock,assessment_year,year,biomass\n" + "".join(long)}
    for name, (year, ssb) in zip(formats, history.items(), strict=True):
        text = writers.TEXT_FORMATS[name](ssb).replace("2011 at", f"{year} at")
        text = text.replace(":40 2011", f":40 {year}")
        files[f"mixed/GLIMMER GOA_{year}.{name.partition('.')[2]}"] = text
    write(tmp_path, files)
    assert sigma(tmp_path / "mixed") == pytest.approx(sigma(tmp_path / "long"), rel=1e-12)


def test_one_run_in_two_formats_counts_once(tmp_path):
    files = {
        "cod_2011/run.rdat": writers.asap_rdat(SSB),
        "cod_2011/run.REP": writers.asap_rep(SSB),
        "cod_2011/run.STD": writers.std(SSB, 0.2),
        "cod_2011/run.PAR": "# Number of parameters = 2\n# q:\n1 2 3\n",
    }
    found = rows(read(tmp_path, files), "definition", "stock", "assessment", "year", "biomass")
    spawning = [row[1:] for row in found if row[0] == "spawning biomass"]
    assert spawning == [("cod", "2011", year, biomass) for year, biomass in SSB.items()]


def test_an_unreadable_report_among_readable_ones_stops_the_run(cli, tmp_path):
    files = {f"in/cod_{year}.rep": writers.rockfish(SSB) for year in (2010, 2012)}
    write(tmp_path, files | {"in/cod_2014.rep": writers.rockfish(SSB)[:200]})
    result = cli("run", "in", "--direct", "--no-report")
    assert result.code == 2
    assert "cod_2014.rep" in result.err


def test_peels_inside_a_fit_give_mohns_rho_and_no_sigma(tmp_path):
    fits = {"hake_2011.rds": "wham_two_stocks.rds", "sole_2010.RData": "sam_retro.RData"}
    write(tmp_path, {name: (SIMULATED / fit).read_bytes() for name, fit in fits.items()})
    tables = stocksigma.analyse_files(tmp_path, HERE / "three-programs/duskperch.csv")
    rho = tables["retrospective"].set_index("stock")["mohns_rho"].to_dict()
    assert rho == pytest.approx({"hake north": 0.1, "hake south": 0.1, "sole": -0.2})
    assert tables["headline"]["n_stocks"].tolist() == [1]
