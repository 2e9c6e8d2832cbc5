"""Screening on the real archives, and the figures that the docs give for them."""

import functools
from pathlib import Path
from typing import get_args

import pytest

from stocksigma.catalogue import input_models
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import load_settings
from stocksigma.sigma.historical.estimates import estimate_sigma
from stocksigma.standardise.exclusions import Rule
from stocksigma.standardise.stage import standardise

DOCS = Path(__file__).parents[2] / "docs/methods"


@functools.cache
def read(path):
    return read_inputs(input_files([path]), load_settings(), input_models())


def estimated(tables, **given):
    settings = load_settings(given)
    tables = tables | standardise(tables, settings)
    return tables | estimate_sigma(tables, settings)


@functools.cache
def analyse(path):
    return estimated(read(path))


def test_every_rule_is_documented():
    page = (DOCS / "screening.md").read_text()
    assert [rule for rule in get_args(Rule) if f"`{rule}`" not in page] == []


def test_ralston_passes_untouched(shared, caplog):
    tables = analyse(shared("data/ralston"))
    assert not caplog.text
    assert (len(tables["assessments"]), len(tables["series"])) == (80, 2904)
    assert tables["headline"]["n"].item() == 991
    assert tables["headline"]["sigma"].item() == pytest.approx(0.35775, abs=5e-6)


@pytest.mark.parametrize(("folder", "n_stocks"), [("stocksmart", 321), ("ices", 384), ("ss3", 4)])
def test_every_stock_is_used_or_explained(shared, folder, n_stocks):
    tables = analyse(shared(f"data/{folder}"))
    stocks, used = set(tables["observations"]["stock"].unique()), set(tables["residuals"]["stock"])
    explained = set(tables["exclusions"].query("scope == 'stock'")["stock"])
    assert len(stocks) == n_stocks
    assert stocks - used == stocks & explained
    assert f"**{tables['headline']['sigma'].item():.3f}**" in (DOCS / "public-data.md").read_text()


def test_the_national_table_is_current(shared):
    pooled = analyse(shared("data/stocksmart"))["pooled_sigma"]
    rows = pooled.query("estimator == 'mean' and window == 20 and pooling == 'residuals'")
    page = (DOCS / "public-data.md").read_text().replace("*", "")
    assert len(rows) == 14
    for row in rows.itertuples():
        assert f"| {row.n:,} | {row.sigma:.3f} |" in page


def test_few_national_stocks_need_a_ratio_between_assessments(shared):
    tables = analyse(shared("data/stocksmart"))
    between = tables["conversions"].query("method == 'between'")["stock"].nunique()
    words = f"{between} of the {tables['headline']['n_stocks'].item()} stocks need a ratio"
    assert words in (DOCS / "public-data.md").read_text()


def test_the_three_commonest_survey_models_alone(shared):
    tables = read(shared("data/stocksmart"))
    said = tables["assessment_descriptions"]
    three = said["model"].isin(["Index Method", "Survey Abundance", "Random Effects Model"])
    said = said.assign(model_category=three.map({True: 2.0, False: 6.0}))
    headline = estimated(
        tables | {"assessment_descriptions": said},
        screening={"keep_rejected": True},
        standardise={"labels_from_summary": False},
    )["headline"]
    assert headline["n_stocks"].item() == 116
    assert headline["sigma"].item() == pytest.approx(0.223, abs=5e-4)


def test_known_faults_of_the_national_archive_are_caught(shared):
    exclusions = analyse(shared("data/stocksmart"))["exclusions"]
    reasons = exclusions.groupby(["stock", "assessment"])["reason"].sum()
    for stock, assessment, words in (
        ("Rex sole - Gulf of Alaska", "2006", "unit error"),
        ("Dover sole - Gulf of Alaska", "2005", "unit error"),
        ("Dover sole - Gulf of Alaska", "2006", "unit error"),
        ("Bocaccio - Southern Pacific Coast", "2009", "unit error"),
        ("Alaska plaice - Bering Sea / Aleutian Islands", "2017", "recruitment"),
        ("China rockfish - Northern Pacific Coast", "2019", "same results"),
        ("Pacific Coast Blackspotted and Rougheye Rockfish Complex", "2019", "same results"),
    ):
        assert words in reasons[stock, assessment]
