"""What `stocksigma simulate` prints."""

import math
import textwrap
from pathlib import Path

from stocksigma.simulation.operating_model.assessed import first_ofl
from stocksigma.simulation.operating_model.conditioning import overfishing_limit
from stocksigma.simulation.performance.measures import (
    HEADLINE,
    side_by_side,
    thresholds,
    with_error,
    with_errors,
)
from stocksigma.simulation.study.conclusions import conclusions
from stocksigma.simulation.study.settings import Study
from stocksigma.store.runs import Run
from stocksigma_flows.cli.printing import print_table

_CONCLUDED_FROM = ("simulation_information", "simulation_tuning")


def print_results(run: Run, study: Study, output_format: str) -> None:
    """csv and json hold every measure. A terminal gets the main ones, and the conclusions."""
    measures = run.table("simulation_measures")
    if output_format != "table":
        print_table(measures, output_format)
        return
    measures["simulated"] = with_errors(measures)
    print("Simulated results of a management strategy evaluation, with Monte Carlo errors.")
    print("Stock sizes, and catches that are not in tonnes, are shares of the unfished stock, K.")
    limit = overfishing_limit(study.scenarios.values())
    print(f"Overfishing is fishing above {limit}, and a stock is overfished below half of B_MSY.")
    if lines := thresholds(study.scenarios):
        print(f"below_threshold is the share of years below the study's own threshold, {lines}.")
    stocks = [(it.stock_file, it.assessed) for it in study.scenarios.values() if it.assessed]
    for file, stock in dict(stocks).items():
        years = f"{stock.first_year} to {stock.first_year + study.years - 1}"
        ofl = first_ofl(stock)
        print(f"The stock of {Path(file).name} is managed from {years}{ofl and f'; {ofl}'}.")
    print()
    print_table(side_by_side(measures).filter(["scenario", "rule", *HEADLINE]), "table")
    published = measures.dropna(subset="published")
    if not published.empty:
        difference = (published["value"] - published["published"]).map("{:+z.3f}".format)
        columns = ["scenario", "rule", "measure", "simulated", "published"]
        print()
        print_table(published[columns].assign(difference=difference), "table")
    tables = {name: run.table(name) for name in _CONCLUDED_FROM} | {"simulation_measures": measures}
    for conclusion in conclusions(study, tables):
        if conclusion.findings:
            print(f"\n{conclusion.question}")
            for line in [f"{it.rule} {it.text}" for it in conclusion.findings] + conclusion.notes:
                print(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    "))
    for row in tables["simulation_tuning"].query("chosen").to_dict("records"):
        error = "" if math.isnan(row["setting_error"]) else f" ({row['setting_error']:.2g})"
        print(
            f"\nTuned {row['rule']} in {row['scenario']}: "
            f"{row['parameter']} = {row['setting']:.4g}{error} gives "
            f"{row['measure']} = {with_error(row['value'], row['mc_error'])}, "
            f"for a target of {row['target']:g}."
        )
