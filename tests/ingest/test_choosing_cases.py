"""Every row of "Choosing the files" in ../shared/cases/README.md."""

import shutil

import pytest

import stocksigma
from stocksigma.catalogue import input_models
from stocksigma.ingest.inputs import find_inputs
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import Settings
from stocksigma.sigma.historical.guesses import priced
from stocksigma.stages import STAGES, run_stages

# The sigma, the number of stocks, and words of the first warning where the row asks for one.
RIGHT = {
    "retro-table-as-stock": (0.040, 1, ""),
    "generic-file-name-joins-stocks": (0.061, 2, ""),
    "survey-table-as-assessment": (0.039, 1, ""),
    "temperature-as-biomass": (0.133, 1, ""),
    "unlisted-species": (0.154, 1, ""),
    "sam-baserun": (0.195, 1, ""),
    "sam-baserun-last-year": (0.045, 1, ""),
    "sara-renamed-stock": (0.020, 1, "'EMBERFISH XS' and 'EMBER XS' are kept apart, but may be"),
    "copy-counted-twice": (0.062, 2, ""),
    "asap-phase-reports": (0.094, 1, ""),
    "ss3-mcmc-draw-reports": (0.094, 1, ""),
    "repository-clutter": (0.086, 1, ""),
    "asap-input-file": (0.092, 1, ""),
    "admb-side-report": (0.071, 1, ""),
    "zip-holds-earlier-run": (0.207, 1, ""),
    "part-folder-published": (0.062, 1, ""),
    "part-folder-read": (0.016, 1, ""),
    "r-default-workspace-hidden": (0.207, 1, ""),
    "compat-other-rep": (0.062, 1, "notes/model.rep"),
    "compat-backup-zip": (0.055, 1, "Sigma is 0.055 with this, and is 0.062 without it."),
}


def headline(path):
    tables = read_inputs(find_inputs([path]), Settings(), input_models(), price=priced)
    return run_stages(tables, Settings(), stages=STAGES[:2])["headline"].iloc[0]


@pytest.mark.parametrize("name", RIGHT)
def test_sigma(shared, caplog, name):
    sigma, n_stocks, warning = RIGHT[name]
    found = headline(shared(f"cases/{name}/in"))
    assert (round(found["sigma"], 3), found["n_stocks"]) == (sigma, n_stocks)
    assert warning in "".join(caplog.messages[:1])


@pytest.mark.parametrize(
    ("name", "asked", "accepted", "sigma"),
    [
        ("pasted-run-is-a-survey", "m2/model.rep; opalfish/2024/m3/model.rep.", "m1|m2", 0.048),
        ("coded-run-folders", "none is plainly the accepted one", "models", 0.121),
    ],
)
def test_it_asks_and_the_list_answers(shared, tmp_path, name, asked, accepted, sigma):
    folder = shutil.copytree(shared(f"cases/{name}/in"), tmp_path / "in")
    with pytest.raises(stocksigma.InputError, match="stocksigma scan") as stop:
        headline(folder)
    assert asked in stop.value.problems[0]
    draft = stocksigma.scan(folder)
    draft.loc[draft["path"].str.contains(f"/(?:{accepted})/"), "role"] = "assessment"
    draft.to_csv(tmp_path / "list.csv", index=False)
    assert round(headline(tmp_path / "list.csv")["sigma"], 3) == sigma
