"""stocksigma advise RULE: a command for each harvest rule, made from what the rule declares."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from stocksigma.advice.declaration import Request, Rule
from stocksigma_flows.cli.options import Commands, add_config, add_flags, settings_from
from stocksigma_flows.cli.printing import add_format_option, print_table


def add_parser(commands: Commands) -> None:
    commands.add_parser(
        "advise",
        help="give catch advice under one harvest control rule",
        description="Apply one harvest control rule to your data, and print its catch advice.",
    )


def add_rules(advise: argparse.ArgumentParser) -> None:
    """Apart from `add_parser`, because no other command needs to load the rules' settings."""
    from stocksigma.advice.rules import RULES

    rules = advise.add_subparsers(metavar="RULE", required=True)
    for rule in RULES:
        parser = rules.add_parser(
            rule.name,
            help=rule.summary,
            description=rule.description,
            epilog=_epilog(rule),
            # With no FILE, melsy's --q could pass for either of two numbers.
            allow_abbrev=rule.needs_file,
        )
        count = None if rule.needs_file else "?"
        parser.add_argument("file", nargs=count, type=Path, metavar="FILE", help=rule.file_help)
        add_flags(parser, rule.flags)
        if rule.settings:
            add_config(parser)
        add_format_option(parser)
        parser.set_defaults(handler=partial(run, rule))


def _epilog(rule: Rule) -> str:
    flagged = {flag.name.removeprefix("--").replace("-", "_") for flag in rule.flags}
    keys = rule.settings.__struct_fields__ if rule.settings else ()
    if others := ", ".join(key for key in keys if key not in flagged):
        return f"{rule.epilog} Only under [{rule.name}] in stocksigma.toml: {others}."
    return rule.epilog


def run(rule: Rule, args: argparse.Namespace) -> None:
    from stocksigma.ingest.assessed_stock import holds_report, read_stock
    from stocksigma.ingest.tabular.by_model import read_table

    flags = {name: value for name, value in vars(args).items() if value is not None}
    settings = rule.own_settings(settings_from(args)) if rule.settings else None
    request = Request(args.file, flags, settings, read_table, holds_report, read_stock)
    if chart := flags.get("chart"):
        from stocksigma.report.fan_chart import check_chart_path, save_fan_chart

        check_chart_path(chart)
        request = replace(request, save_chart=partial(save_fan_chart, path=chart))
    answer = rule.method().answer(request)
    if args.format != "table":
        print_table(answer, args.format)
        return
    for i, columns in enumerate(rule.in_blocks(list(answer.columns))):
        if i:
            print()
        print_table(answer[columns], "table")
