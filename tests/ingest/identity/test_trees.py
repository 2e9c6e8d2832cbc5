"""The same invented assessments, laid out in many ways, give one sigma or stop with the cause."""

import io
import itertools
import random
import zipfile

import pandas as pd
import pytest

import stocksigma
from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import from_frame, read_inputs
from stocksigma.settings import Settings
from stocksigma.sigma.historical.estimates import estimate_sigma
from stocksigma.standardise.stage import standardise
from tests.ingest.identity.invented import biomass, report, settled
from tests.ingest.reading import write

STOCKS = [("glimmerfish", "duskperch"), ("palewhiff", "murk"), ("cod", "GRU")]
STOCKS += [("baseling", "prosens"), ("reference stock", "vermilion rockfish"), ("sp01", "10002")]
HOMES = [
    "{stock}/{year}",
    "{year}/{stock}",
    "{stock}_{year}",
    "{year} {stock} assessment",
    "assessments/{stock}/{year}/models",
    "west coast/{stock}/{stock}_{year}",
    "lab/{year}/{stock}/model/ss3",
    "{stock}/{year}_benchmark",
]
PLAIN = ["base", "Base_model", "final", "5.09_base", "reference model", "accepted"]
VAGUE = ["Model_1", "Model19_12", "5.09_no_extra_se", "1.01", "run 4", "forecast_buffer"]
VAGUE += ["francis", "dirichlet", "ss3"]
SIDES = ["jitter/1", "profile_M/0.2", "sensitivities/low_M", "sens/base", "bridging/01_exe"]
SIDES += ["Sensitivity runs/south", "bridge/2.01_update_catch", "diagnostics/aspm", "MCMC/chain1"]
PEELS = ["retrospectives/retro-{n}", "retro/{end}", "Retro{n}", "diags/peel_{n}", "r{n}"]
COMPANIONS = {
    "admodel.dep": "12 40\n3 4\n5 6\n",
    "data.ss": "#V3.30\n1995\n2020\n",
    "model.dat": "1 2\n3 4\n5 6\n",
    "plots/SS_output.csv": "Yr,SpawnBio\n2001,4\n2002,5\n",
    "jitter/ss3.par_1.sso": "# invented\n0.1\n0.2\n",
    "likelihoods.csv": "run,total\n1,4\n2,5\n3,6\n",
}
YEARS = [(2011, 2015, 2023), (2015, 2019)]


def lay_out(rng):
    """The stocks, the files, each assessment's file, and whether some year is left unclear."""
    stocks = rng.choice(STOCKS)
    home, catches = rng.choice(HOMES), rng.random() < 0.6
    files, accepted, is_unclear = {}, {}, False
    for stock, years in zip(stocks, YEARS, strict=True):
        for year in years:
            top, end = home.format(stock=stock, year=year), year - 1
            name = rng.choice([".", rng.choice(PLAIN), rng.choice(VAGUE)])
            base = top if name == "." else f"{top}/{name}"
            runs = {base: ("", None)}
            for side in rng.sample(SIDES, rng.randint(0, 2)):
                runs[f"{rng.choice([top, base])}/{side}"] = (side, None)
            peels = f"{rng.choice([top, base])}/{rng.choice(PEELS)}"
            for n in range(1, rng.choice([1, 3])):
                runs[peels.format(n=n, end=end - n)] = ("", end - n)
            if rng.random() < 0.25:
                runs[f"{top}/Model_7"] = (7, None)
                is_unclear |= name in VAGUE
            for folder, (run, retro) in runs.items():
                files[f"{folder}/Report.sso"] = report(stock, end, run, retro, catches)
            for companion in rng.sample(sorted(COMPANIONS), 2):
                files[f"{base}/{companion}"] = COMPANIONS[companion]
            accepted[f"{base}/Report.sso"] = (stock, year)
    return stocks, files, accepted, is_unclear


def sigma(tables):
    tables |= standardise(tables, Settings())
    return estimate_sigma(tables, Settings())["headline"]["sigma"].item()


def as_long_table(accepted):
    rows = [
        (stock, made, year, value)
        for stock, made in accepted.values()
        for year, value in biomass(stock, made - 1).items()
    ]
    return pd.DataFrame(rows, columns=["stock", "assessment_year", "year", "biomass"])


def histories(identities):
    """The files that count, by stock and with their years. The stocks' names do not matter."""
    stocks = {stock for stock, _ in identities.values()}
    return {frozenset((f, y) for f, (s, y) in identities.items() if s == stock) for stock in stocks}


@pytest.mark.parametrize("seed", range(30))
def test_the_accepted_runs_are_found_or_the_cause_is_named(tmp_path, seed):
    _, files, accepted, is_unclear = lay_out(random.Random(seed))
    write(tmp_path / "in", files)
    found, problems = settled(tmp_path / "in")
    if problems:
        causes = ["may be separate stocks, or runs"] + ["plainly the accepted one"] * is_unclear
        assert all(any(cause in problem for cause in causes) for problem in problems)
    else:
        counted = {name: it[:2] for name, it in found.items() if it[2] == "assessment"}
        assert histories(counted) == histories(accepted)


@pytest.mark.parametrize("seed", range(100, 106))
def test_a_tree_gives_the_sigma_of_a_long_table(tmp_path, seed):
    _, files, accepted, is_unclear = lay_out(random.Random(seed))
    write(tmp_path / "in", files)
    if is_unclear:
        with pytest.raises(InputError, match="none is plainly the accepted one"):
            stocksigma.analyse_files(tmp_path / "in")
        return
    tables = read_inputs(input_files([tmp_path / "in"]), Settings(), input_models())
    assert tables["files"]["note"].isna().all()
    assert sigma(tables) == pytest.approx(sigma(from_frame(as_long_table(accepted))))


def test_a_zipped_tree_is_named_as_the_folder_is(tmp_path):
    files = {f"{y}/Model_{y % 7}/Report.sso": report("murk", y - 1) for y in (2015, 2019)}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    write(tmp_path, {"in/murk.zip": packed.getvalue()})
    found, _ = settled(tmp_path / "in")
    assert list(found.values()) == [("murk", 2015, "assessment"), ("murk", 2019, "assessment")]


def test_a_history_in_three_formats_gives_the_sigma_of_a_long_table(tmp_path):
    admb, table = biomass("murk", 2010), biomass("murk", 2014)
    files = {
        "murk/2011/murk.rep": f"Year {' '.join(map(str, admb))}\n"
        f"SpBiom {' '.join(map(str, admb.values()))}\n",
        "murk_2015_final.csv": "Year,SSB\n" + "".join(f"{y},{b}\n" for y, b in table.items()),
        "2023/murk/base/Report.sso": report("murk", 2022),
    }
    write(tmp_path / "in", files)
    long = as_long_table({year: ("murk", year) for year in (2011, 2015, 2023)})
    tables = read_inputs(input_files([tmp_path / "in"]), Settings(), input_models())
    assert sigma(tables) == pytest.approx(sigma(from_frame(long)))


CLUTTER = {
    "README.md": "# Notes\n",
    "data-raw/lengths.csv": "haul,length,count\n1,31,4\n2,30,1\n3,33,2\n",
    "data/survey_2019.csv": "year,biomass,cv\n2001,500,0.2\n2003,610,0.2\n",
    "data/survey_2021.csv": "year,biomass,cv\n2001,520,0.2\n2003,600,0.2\n",
    "data/catch.csv": "year,catch\n2001,5\n2002,6\n",
    "bt_temp_2020.csv": "year,mean,sd\n2001,6.9,1.9\n2002,7.1,1.8\n",
    "notes/model.rep": "Objective function\n 1 2 3\n",
    "2030.part/Report.sso": report("half", 2029),
    "figures/ssb.png": b"\x89PNG\x00\x00",
}


def grouping(folder, files):
    """The histories that count, by the files' contents, or None if reading asks."""
    write(folder, files)
    found, problems = settled(folder)
    contents = {name.removeprefix("./"): text for name, text in files.items()}
    contents = {name.replace("/./", "/"): text for name, text in contents.items()}
    counted = {contents[name]: it[:2] for name, it in found.items() if it[2] == "assessment"}
    return None if problems else histories(counted)


@pytest.mark.parametrize("seed", range(200, 220))
def test_clutter_another_stock_or_another_name_changes_nothing_or_stops(tmp_path, seed):
    rng = random.Random(seed)
    for attempt in itertools.count():
        stocks, files, accepted, _ = lay_out(rng)
        if before := grouping(tmp_path / f"plain{attempt}/in", files):
            break

    folders = sorted({name.rpartition("/")[0] for name in accepted} | {"."})
    clutter = {f"{rng.choice(folders)}/{name}": text for name, text in CLUTTER.items()}
    assert grouping(tmp_path / "cluttered/in", files | clutter) == before

    other = {f"zander/{year}/Report.sso": report("zander", year - 1) for year in (2013, 2021)}
    after = grouping(tmp_path / "more/in", files | other)
    assert after is None or (before < after and len(after) == len(before) + 1)

    new = rng.choice(["quillback", "haddock", "XYZ", "grey knobbly"])
    renamed = {name.replace(stocks[0], new): text for name, text in files.items()}
    assert grouping(tmp_path / "renamed/in", renamed) in (before, None)
