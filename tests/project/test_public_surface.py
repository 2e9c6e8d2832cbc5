"""What is released must keep working. A line may be added to public_surface.txt, never removed."""

import argparse
import inspect
import subprocess
import sys
from pathlib import Path

import msgspec

import stocksigma
import stocksigma_flows
from stocksigma.catalogue import INTERNAL, models
from stocksigma_flows.cli.main import build_parser

PROJECT = Path(__file__).parents[2]


def functions():
    members = {name: getattr(stocksigma, name) for name in stocksigma.__all__}
    members |= {f"Run.{name}": getattr(stocksigma.Run, name) for name in ("table", "tables")}
    for name in stocksigma_flows.__all__:
        members[f"stocksigma_flows.{name}"] = getattr(stocksigma_flows, name).fn
    for name, member in sorted(members.items()):
        if not inspect.isfunction(member):
            yield f"class {name}"
            continue
        signature = inspect.signature(member)
        bare = [
            each.replace(
                annotation=each.empty, default=each.empty if each.default is each.empty else ...
            )
            for each in signature.parameters.values()
        ]
        yield f"def {name}{inspect.Signature(bare)}".replace("Ellipsis", "...")


def commands(parser):
    flags = sorted(flag for action in parser._actions for flag in action.option_strings)
    yield " ".join([parser.prog, *(flag for flag in flags if flag not in ("-h", "--help"))])
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for below in action.choices.values():
                yield from commands(below)


def surface():
    yield from functions()
    yield from commands(build_parser())
    for section in msgspec.structs.fields(stocksigma.Settings):
        yield f"[{section.name}] {' '.join(section.type.__struct_fields__)}"
    for name, model in sorted(models().items()):
        if name not in INTERNAL:
            yield f"table {name}: {' '.join(model.to_schema().columns)}"


def test_the_surface_is_the_listed_one():
    assert (
        list(surface()) == Path(__file__).with_name("public_surface.txt").read_text().splitlines()
    )


def test_the_citation_names_this_release():
    assert f"version: {stocksigma.__version__}\n" in (PROJECT / "CITATION.cff").read_text("utf-8")


def test_help_and_buffer_load_nothing_heavy():
    script = (
        "import sys, stocksigma; from stocksigma_flows.cli.main import main;"
        "main(['buffer', '--sigma', '0.36', '--p-star', '0.45']);"
        "print({'numpy', 'pandas', 'prefect', 'msgspec'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "0.9558" in done.stdout
    assert done.stdout.endswith("set()\n")
