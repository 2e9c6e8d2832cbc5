"""What each rule declares is what it has."""

import msgspec
import pytest

from stocksigma import Settings
from stocksigma.advice.rules import RULES
from stocksigma.catalogue import input_models, models


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_declared_tables_and_settings_exist(rule, cli):
    own = {name for name, model in models().items() if model.__module__ == rule.tables().__name__}
    assert own == {*rule.reads, *rule.gives}
    assert set(rule.reads) == own & input_models().keys()
    assert type(getattr(Settings(), rule.name, None)) is (rule.settings or type(None))
    shown = cli("advise", rule.name, "--help").out
    assert all(flag.name in shown for flag in rule.flags)


@pytest.mark.parametrize("rule", [it for it in RULES if it.settings], ids=lambda rule: rule.name)
def test_every_setting_says_what_it_means(rule):
    fields = msgspec.inspect.type_info(rule.settings).fields
    assert all(field.type.extra_json_schema["description"] for field in fields)


def test_help_gives_a_setting_s_own_description_type_and_default(cli):
    shown = " ".join(cli("advise", "npfmc", "--help").out.split())
    assert (
        "--alpha X the fraction of the reference biomass at which fishing stops (default: 0.05)"
        in shown
    )
    assert "--rules {current,amendment-44,pre-amendment} which version" in shown
    assert "life_history" in shown
