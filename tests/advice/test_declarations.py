"""What each rule declares is what it has."""

import pytest

from stocksigma import Settings
from stocksigma.advice.rules import RULES
from stocksigma.catalogue import input_models, models


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_declared_tables_and_settings_exist(rule, cli):
    own = {name for name, model in models().items() if model.__module__ == rule.tables().__name__}
    assert own == {*rule.reads, *rule.gives}
    assert set(rule.reads) == own & input_models().keys()
    assert hasattr(Settings(), rule.name) == rule.has_settings
    shown = cli("advise", rule.name, "--help").out
    assert all(flag.name in shown for flag in rule.flags)
