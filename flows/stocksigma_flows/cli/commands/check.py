"""stocksigma check: what was understood in each file, and what would be left out."""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from stocksigma.errors import InputError
from stocksigma.text import some_of
from stocksigma_flows.cli.options import (
    DEFAULT_OUT,
    Commands,
    add_config,
    add_inputs,
    settings_from,
)
from stocksigma_flows.cli.printing import add_format_option, print_table, records

if TYPE_CHECKING:
    import pandas as pd

    from stocksigma.schemas.base import Tables
    from stocksigma.settings import Settings
    from stocksigma.standardise.overview import FileOverview

_MOST_LISTED = 20


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "check",
        help="show what was understood in each file, and what would be left out",
        description="Read and screen the inputs as a run would, and report every problem at once. "
        "Nothing is written. The exit status is 2 if there is a problem.",
    )
    add_inputs(parser)
    add_config(parser)
    parser.add_argument(
        "--show",
        choices=["files", "assessments", "conversions", "exclusions", "identities", "config"],
        help="print this table in full, in place of the summary (csv and json default to files); "
        "config prints each file's stock, year and role as settings that you can correct",
    )
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.catalogue import input_models
    from stocksigma.ingest.inputs import find_inputs
    from stocksigma.ingest.read import survey_inputs
    from stocksigma.sigma.historical.guesses import priced
    from stocksigma.standardise.overview import overview
    from stocksigma.standardise.stage import NothingLeft
    from stocksigma.vocabulary.meanings import load_vocabulary

    settings = settings_from(args)
    vocabulary = load_vocabulary(settings.standardise.vocabulary_files)
    inputs = find_inputs(args.inputs, skip=[DEFAULT_OUT])
    tables, problems = survey_inputs(inputs, settings, input_models(), price=priced)
    files = overview(tables, vocabulary)
    try:
        _rehearse(tables, settings, complete=not problems)
    except InputError as error:
        problems += error.problems
        if isinstance(error, NothingLeft):
            tables["exclusions"] = error.exclusions

    if args.show is None and args.format == "table":
        _print_summary(files, tables)
    elif args.show in (None, "files"):
        rows = [
            {key: "; ".join(it) if isinstance(it, list) else it for key, it in asdict(file).items()}
            for file in files
        ]
        print_table(rows, args.format)
    elif args.show == "config":
        _print_configuration(tables)
    elif args.show in tables:
        print_table(tables[args.show], args.format)
    if problems:
        raise InputError(*problems)


def _rehearse(tables: "Tables", settings: "Settings", complete: bool) -> None:
    """Add a run's tables. If a file could not be read, what follows screening would mislead."""
    from stocksigma.stages import STAGES
    from stocksigma.standardise.stage import standardise

    if not complete:
        tables |= standardise(tables, settings)
        return
    for stage in STAGES:
        if stage.can_refuse and stage.is_due(tables):
            tables |= stage.run(tables, settings)


def _print_configuration(tables: "Tables") -> None:
    from stocksigma.ingest.identity.configuration import as_configuration

    if "identities" in tables:
        print(as_configuration(tables["identities"], tables["files"]["source"].tolist()))
    else:
        print("# Every file gives its own stocks and years, so nothing was inferred.")


def _print_summary(files: "list[FileOverview]", tables: "Tables") -> None:
    inferred: dict[str, list[str]] = {}
    for row in records(tables["identities"]) if "identities" in tables else ():
        inferred.setdefault(row["source"], []).extend(_identity(row))
    for file in files:
        print(f"{file.source}: {file.format}, {file.n_rows:,} rows")
        for line in inferred.get(file.source, ()):
            print(f"  {line}")
        if file.stocks:
            print(f"  stocks ({len(file.stocks):,}): {some_of(file.stocks)}")
            print(f"  assessments ({file.n_assessments:,}): {file.assessment_years}")
            print(f"  definitions: {some_of(file.definitions)}")
            print(f"  units: {some_of(file.units)}")
            print(f"  years: {file.years}")
        if file.note:
            print(f"  note: {file.note}")
    if "headline" in tables:
        used = tables["headline"].iloc[0]
        print(f"\nUsed: {used['n_assessments']:,} assessments of {used['n_stocks']:,} stock(s).")
    if "conversions" in tables:
        _print_section("conversions", tables["conversions"], ["method"], ["n_years"])
    _print_section("exclusions", tables["exclusions"], ["rule", "scope"], ["scope", "n_values"])


def _identity(row: dict[str, Any]) -> list[str]:
    """What a run was taken as, and the rules that decided."""
    values = {"stock": row["stock"], "year": row["assessment_year"], "role": row["role"]}
    if not (row["assessment_year"] or row["role_from"]):
        del values["role"]
    origins = {key: row[f"{key}_from"] for key, value in values.items() if value}
    said = [
        f"{values[key]} ({origin})" if origin else values[key] for key, origin in origins.items()
    ]
    rules = [f"{key} by {row[f'{key}_rule']}" for key in origins]
    taken = f"{row['part']} taken as" if row["part"] else "taken as"
    return [f"{taken}: {', '.join(said)}", f"  rules: {', '.join(rules)}"]


def _print_section(name: str, table: "pd.DataFrame", by: list[str], hidden: list[str]) -> None:
    """A short table as it is, and a long one as counts."""
    if table.empty:
        return
    if len(table) > _MOST_LISTED:
        print(f"\n{name.capitalize()} (--show {name} lists them):")
        counts = table.groupby(by)["stock"].agg(rows="size", stocks="nunique")
        print_table(counts.reset_index(), "table")
        return
    print(f"\n{name.capitalize()}:")
    if "source" in table:
        table = table.fillna({"stock": table["source"]}).drop(columns="source")
    print_table(records(table.drop(columns=hidden)), "table")
