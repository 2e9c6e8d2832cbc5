"""The committee's page in a real Chromium, on simulated stocks."""

import re

import pandas as pd

from stocksigma.report.assessment import paper_figures
from stocksigma.sigma.verdicts import Verdict
from stocksigma.simulation.example import simulated_series
from stocksigma.store.runs import open_run
from stocksigma_flows.cli.main import main

HOSTILE = '</svg><img src=x onerror="document.title=1">'
N_STOCKS = 13


def make_run(folder):
    names = [HOSTILE, "Légine", *(f"Simulated fish {n}" for n in range(2, N_STOCKS))]
    rows = simulated_series(N_STOCKS, 4, 25)
    rows["stock"] = rows["stock"].cat.rename_categories(names).astype(str)
    rows["unit"] = "t"
    is_legine = rows["stock"] == "Légine"
    oldest = is_legine & (rows["assessment_year"] == rows["assessment_year"].min())
    rows.loc[oldest, "biomass"] /= 1000
    rows.loc[oldest, "unit"] = "kt"
    rows.loc[rows.index[is_legine][-10], "biomass"] = 0
    lonely = rows[oldest].assign(stock="Lonely skate")
    (folder / "in").mkdir()
    unbreakable = folder / "in" / f"{'long_name_' * 14}.csv"
    pd.concat([rows, lonely]).assign(simulated=True).to_csv(unbreakable, index=False)
    assert main(["run", str(folder / "in"), "--direct", "--out", str(folder / "out")]) == 0
    return open_run(folder / "out")


def test_the_page(tmp_path, monkeypatch, browser):
    """One test, since the run and the browser take far longer than the checks."""
    monkeypatch.setattr(paper_figures, "_MOST_PANELS", 4)
    run = make_run(tmp_path)
    address = (run.path / "report.html").as_uri()
    page, faults, requests = browser.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    check_first_screen(page, run)
    check_sorting(page, run)
    check_filtering(page)
    check_opening_a_stock(page, run)
    check_printing(page)
    check_on_a_phone(page)
    assert not faults
    assert {url for url in requests if not url.startswith("data:")} == {address}
    assert page.title() == "Scientific uncertainty update"

    plain = browser.new_context(java_script_enabled=False).new_page()
    plain.goto(address)
    assert plain.locator("input[type=search], button").count() == 0
    assert len(column(plain, 1)) == N_STOCKS + 1
    check_first_screen(plain, run)
    check_opening_a_stock(plain, run)


def stock_table(page):
    return page.locator("#stocks ~ .scroll table").first


def column(page, number):
    return stock_table(page).locator(f"tr:not([hidden]) td:nth-child({number})").all_inner_texts()


def check_first_screen(page, run):
    rising = run.table("outlook").query("trend_class == 'rising'")["stock"]
    named = page.locator(".rising a[href^='#stock-']:visible").all_inner_texts()
    assert len(rising) and sorted(named) == sorted(rising)
    cards = page.locator(".answer section").all()
    for card, row in zip(cards, run.table("sigma_choices").itertuples(), strict=True):
        text, box = card.inner_text(), card.bounding_box()
        assert f"{row.sigma:.3f}" in text and f"{row.buffer:.1%}" in text
        assert f"{row.low:.3f}\u2013{row.high:.3f}" in text
        assert f"Leave-one-stock-out: {Verdict(row.other_stocks, '').word}" in text
        assert box["y"] == cards[0].bounding_box()["y"]
        assert box["y"] + box["height"] < page.viewport_size["height"]


def check_sorting(page, run):
    own = run.table("stock_sigma").query("estimator == 'mean' and window == 20")["sigma"]
    rising = [f"{sigma:.3f}" for sigma in sorted(own)]
    position = stock_table(page).locator("th").all_inner_texts().index("Sigma") + 1
    for expected in (rising, rising[::-1]):
        stock_table(page).get_by_role("button", name=re.compile("^Sigma")).click()
        assert column(page, position) == [*expected, ""]


def check_filtering(page):
    box = page.locator("#stocks ~ .filter input").first
    for words, expected in {"LEGINE": ["Légine"], "out skate": ["Lonely skate"]}.items():
        box.fill(words)
        assert column(page, 1) == expected
    box.fill("")
    assert len(column(page, 1)) == N_STOCKS + 1


def check_opening_a_stock(page, run):
    opened = page.locator(".stock:visible")
    assert opened.count() == 0
    stock_table(page).get_by_role("link", name="Lonely skate").click()
    assert "Only one assessment" in opened.inner_text()
    stock_table(page).get_by_role("link", name=HOSTILE).click()
    assert opened.locator("h3").inner_text() == HOSTILE
    stock_table(page).get_by_role("link", name="Légine").click()
    labels = opened.locator("svg g text")
    assert labels.all_text_contents() == ["2018", "2020", "2022", "2024"]
    tops = sorted(label.bounding_box()["y"] for label in labels.all())
    assert min(pd.Series(tops).diff().dropna()) > 11
    errors = run.table("backtest_errors").query("stock == 'Légine'")["log_error"]
    text = opened.inner_text()
    assert len(errors) == 3 and all(f"{2.718281828**error - 1:+.0%}" in text for error in errors)
    assert "Conversions" in text and "1,000" in text and "Exclusions" in text


def check_printing(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 1000})  # A4, less its margins
    assert page.locator("input:visible").count() == 0
    assert stock_table(page).locator("tbody tr:visible").count() == N_STOCKS
    assert page.get_by_text("left out (1) are listed on screen").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 673
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="screen")


def check_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.get_by_label("Open every stock").check()
    assert page.locator(".stock:visible").count() == N_STOCKS + 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
