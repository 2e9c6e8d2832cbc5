import pandas as pd
import pytest

from stocksigma.catalogue import models
from stocksigma.settings import Settings
from stocksigma.stages import STAGES, UNSTORED, Stage, run_stages, upstream


def test_a_stage_sees_only_what_it_declares_and_cannot_change_it():
    def meddle(tables, settings):
        assert list(tables) == ["a"]
        tables["a"].loc[0, "x"] = 2
        tables["a"]["y"] = 3
        return {"c": tables.pop("a")}

    given = {"a": pd.DataFrame({"x": [1]}), "b": pd.DataFrame()}
    stage = Stage("meddle", meddle, needs=("a",), reads=("absent",), gives=("c",))
    assert stage.run(given, Settings())["c"].to_dict("list") == {"x": [2], "y": [3]}
    assert given["a"].to_dict("list") == {"x": [1]} and list(given) == ["a", "b"]


def test_a_stage_may_give_only_what_it_declares():
    stage = Stage("stray", lambda *_: {"c": pd.DataFrame()})
    with pytest.raises(AssertionError, match=r"gave \['c'\] without declaring"):
        stage.run({}, Settings())


def test_a_stage_is_skipped_without_what_it_needs_and_inputs_are_not_kept():
    def giving(name, **declared):
        return Stage(name, lambda *_: {name: pd.DataFrame()}, gives=(name,), **declared)

    stages = [giving("a", needs=("observations",)), giving("b", needs=("a", "absent"))]
    assert list(run_stages({"observations": pd.DataFrame()}, Settings(), stages=stages)) == ["a"]


def test_every_declared_table_exists_and_is_given_before_it_is_taken():
    from_reading = {*UNSTORED, "files", "exclusions", "identities"}
    for position, stage in enumerate(STAGES):
        assert set(stage.gives) <= set(models())
        assert set(stage.takes) <= {*upstream(stage, STAGES[:position]), *from_reading}, stage.name
