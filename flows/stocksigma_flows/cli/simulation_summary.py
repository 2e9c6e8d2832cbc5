"""What `stocksigma simulate` prints."""

import math

from stocksigma.simulation.measures import HEADLINE, side_by_side, with_error
from stocksigma.store.runs import Run
from stocksigma_flows.cli.printing import print_table


def print_results(run: Run, output_format: str) -> None:
    """csv and json hold every measure. A terminal gets one for each axis."""
    measures = run.table("simulation_measures")
    if output_format != "table":
        print_table(measures, output_format)
        return
    measures["simulated"] = list(map(with_error, measures["value"], measures["mc_error"]))
    print("Simulated results, with Monte Carlo errors. Sizes and catches are shares of K.\n")
    print_table(side_by_side(measures)[["scenario", "rule", *HEADLINE]], "table")
    published = measures.dropna(subset="published")
    if not published.empty:
        difference = (published["value"] - published["published"]).map("{:+z.3f}".format)
        columns = ["scenario", "rule", "measure", "simulated", "published"]
        print()
        print_table(published[columns].assign(difference=difference), "table")
    for row in run.table("simulation_tuning").query("chosen").to_dict("records"):
        error = "" if math.isnan(row["setting_error"]) else f" ({row['setting_error']:.2g})"
        print(
            f"\nTuned {row['rule']} in {row['scenario']}: "
            f"{row['parameter']} = {row['setting']:.4g}{error} gives "
            f"{row['measure']} = {with_error(row['value'], row['mc_error'])}, "
            f"for a target of {row['target']:g}."
        )
