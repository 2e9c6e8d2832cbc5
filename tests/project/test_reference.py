"""The generated pages are current, and nothing in them is left unexplained."""

import inspect
import re
from pathlib import Path

import pytest

import make_api
import make_diagram
import make_identification
import make_settings
from make_reference import MAKERS
from stocksigma.ingest.identity import listed
from stocksigma_flows.cli.main import build_parser

FUNCTIONS = {name: it for name, it in make_api.public().items() if inspect.isfunction(it)}


@pytest.mark.parametrize("maker", MAKERS, ids=lambda maker: maker.PAGE.name)
def test_the_page_is_current(maker):
    is_current = maker.PAGE.read_text("utf-8") == maker.page()
    assert is_current, "run `make docs`, or `python docs/make_reference.py`"


def test_the_diagram_follows_the_stages():
    assert 'estimate_sigma -- "headline, stock_sigma" --> group_test' in make_diagram.diagram()


def settings_keys():
    return {
        (title, group.heading, key.name): key
        for title, (_, groups) in make_settings.files().items()
        for group in groups
        for key in group.keys
    }


def test_every_setting_has_a_meaning():
    assert [place for place, key in settings_keys().items() if not key.meaning] == []


@pytest.mark.parametrize(
    ("place", "default", "allowed"),
    [
        (("stocksigma.toml", "sigma", "window"), "`20`", "whole number from 1 to 1,000"),
        (("stocksigma.toml", "reading.file", "name"), "required", "text"),
        (("stocksigma.toml", "buffers", "rise_discount"), "`false`", "true or false"),
        (("A policy file", "ramps.NAME", "limit"), "required", "number from 0 to 1"),
        (("A study", "scenarios.NAME.survey", "power"), "`1.0`", "number above 0 and at most 5"),
        (("A study", "A rule of kind p_star", "policy_file"), "unset", "text"),
    ],
)
def test_a_setting_shows_its_default_and_range(place, default, allowed):
    key = settings_keys()[place]
    assert (key.default, key.allowed) == (default, allowed)


def test_every_command_and_option_is_explained():
    parsers, unexplained = [build_parser()], []
    while parsers:
        parser = parsers.pop()
        unexplained += [] if parser.description else [parser.prog]
        for action in parser._actions:
            if isinstance(action.choices, dict):
                parsers += action.choices.values()
            elif not re.sub(r"\(?default:.*", "", action.help or "").strip():
                unexplained.append(f"{parser.prog} {action.dest}")
    assert unexplained == []


def test_every_rule_that_identifies_files_is_explained():
    rules = [rule for _, rules in make_identification.QUESTIONS.values() for rule in rules]
    assert [rule.__name__ for rule in rules if not rule.__doc__] == []
    lists = {
        name
        for path in Path(listed.__file__).parents[1].rglob("*.py")
        for name in re.findall(r"^([A-Z]\w*_RULES)\b", path.read_text("utf-8"), re.M)
    }
    assert lists == set(re.findall(r"\w+_RULES", inspect.getsource(make_identification)))
    recorded = re.findall(r'Origin\.\w+, [^,]+, "(\w+)"', inspect.getsource(listed))
    assert {listed.RULE, *recorded} == set(make_identification.LISTED)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_explains_each_parameter_and_what_it_returns(name):
    signature = inspect.signature(FUNCTIONS[name])
    sections = {it.kind.value: it.value for it in make_api.sections(FUNCTIONS[name])}
    explained = [it.name.lstrip("*") for it in sections.get("parameters", ()) if it.description]
    assert explained == [each for each in signature.parameters if each != "self"]
    assert "text" in sections
    assert "returns" in sections or signature.return_annotation is None
