"""Reading studies, and the packaged library."""

import pytest

from stocksigma.errors import InputError
from stocksigma.simulation.study.assessment_error import Process, headline_error
from stocksigma.simulation.study.reading import load_study, packaged_studies
from stocksigma.simulation.study.scenarios import is_condition, library
from stocksigma.study_inputs import prepare
from tests.simulation.building import NO_FISHING, P_STAR, outcome

RULE = '[rules.mine]\nkind = "p_star"\np_star = 0.4\n'
STUDY = 'include = ["groundfish"]\n' + RULE
MINE = RULE + '[scenarios.own]\nbase = "groundfish"\n'
TUNE = STUDY + '[tune]\nrule = "mine"\nmeasure = "overfishing"\ntarget = 0.3\n'


@pytest.mark.parametrize("name", packaged_studies())
def test_every_built_in_study_can_run(name):
    study = prepare(name, None)
    assert study.scenarios
    assert not study.warnings


@pytest.mark.parametrize(
    ("scenario", "rule", "words"),
    [
        ("D1+survey-bias-high", {"kind": "npfmc", "tier": 3}, "changed by survey.bias."),
        ("D1+assessed-every-4", {"kind": "cla"}, "changed by assessment.interval."),
        ("D1+lag-2", {"kind": "npfmc", "tier": 6}, "changed by survey.lag."),
        ("D1+lag-2", {"kind": "cla"}, ""),
        ("D1", {"kind": "p_star", "p_star": 0.4, "spr_from_scenario": True}, "the true F_MSY"),
    ],
)
def test_a_setting_that_can_do_nothing_is_warned_of(scenario, rule, words):
    study = load_study({"include": [scenario], "rules": {"r": rule}, "error_from": "revisions"})
    assert bool(study.warnings) == bool(words)
    assert words in " ".join(study.warnings)


def test_every_condition_changes_what_happens_or_what_is_seen():
    """Each is tried on a stock of the `cooke` study's kind, with a rule that follows the data."""

    def trace(base):
        rule = {"kind": "python", "function": lambda d: 0.01 * d.survey[-1] + 0.01 * d.catch.sum()}
        return outcome(base, rule, replicates=4, years=25).depletion.tobytes()

    conditions = [name for name, raw in library().items() if is_condition(raw)]
    plain = trace("S1")
    # The whale's curve has no steepness, and this rule reads no assessment.
    conditions.remove("steepness-varies")
    alike = [name for name in conditions if trace(f"S1+{name}") == plain]
    assert alike == ["start-60pc", "survey-every-5", "assessed-every-4"]


def test_the_cooke_study_spans_his_table_2():
    scenarios = load_study("cooke").scenarios.values()

    def spanned(value):
        return {value(scenario) for scenario in scenarios}

    assert {0.05, 0.99} <= spanned(lambda s: s.depletion)
    assert {0.01, 0.07} <= spanned(lambda s: s.recruitment.msy_rate)
    assert {0, 25} == spanned(lambda s: s.history.gap)
    assert {0.5, 1} == spanned(lambda s: s.history.reported)
    assert {None, 14, 33} == spanned(lambda s: s.r.period) == spanned(lambda s: s.k.period)
    assert {1, 2, 5, 10, 20} == spanned(lambda s: s.survey.interval)
    assert {0.1, 1.0} <= spanned(lambda s: s.survey.cv)
    assert {(1, 1), (1, 2), (2, 1), (2, 2)} == spanned(
        lambda s: (len(s.stocks), len(s.stocks[0].range))
    )


def test_own_scenarios_and_conditions_combine_with_the_library():
    own = {
        "D1": {"base": "D1+die-offs", "survey": {"cv": 0.5}},
        "blind": {"description": "Rare surveys.", "survey": {"interval": 30}},
    }
    study = load_study({"include": ["D1 + blind"], "scenarios": own, "rules": {"r": NO_FISHING}})
    assert list(study.scenarios) == ["D1 + blind", "D1"]
    combined = study.scenarios["D1 + blind"]
    assert (combined.survey.cv, combined.survey.interval) == (0.5, 30)
    assert (combined.survey.distribution, combined.die_off.probability) == ("sightings", 0.02)
    assert combined.description == "Rare surveys."


def test_a_scenario_that_forgot_its_base_is_not_dropped_in_silence(caplog):
    load_study({"include": ["D1"], "scenarios": {"x": {"depletion": 0.2}}, "rules": {"r": P_STAR}})
    assert "scenarios.x has no base or model" in caplog.text


def test_a_run_s_error_fills_only_the_gaps_and_a_rule_never_learns_the_true_sigma():
    keys = {
        "include": ["groundfish"],
        "scenarios": {"wrong": {"base": "groundfish", "assessment": {"sigma": 0.75}}},
        "rules": {"run's": P_STAR, "own": P_STAR | {"sigma": 0.2}},
    }
    study = load_study(keys, lambda _: headline_error(Process(0.5, 0.25), "run 7"))
    errors = [(s.assessment.sigma, s.assessment.autocorrelation) for s in study.scenarios.values()]
    assert errors == [(0.5, 0.25), (0.75, 0.25)]
    assert [rule.sigma for rule in study.rules.values()] == [0.5, 0.2]


def test_naming_scenarios_drops_the_analyses_of_others():
    keys = {
        "include": ["groundfish", "D1"],
        "rules": {"r": P_STAR},
        "trade_off": [{"rule": "r", "parameter": "p_star", "values": [0.1, 0.2], "scenario": "D1"}],
        "information": {"rules": ["r"]},
    }
    study = load_study(keys, only=["rockfish"])
    assert (list(study.scenarios), study.trade_off) == (["rockfish"], ())
    assert study.information.scenario == "rockfish"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RULE, "has no scenario"),
        ('include = ["groundfish"]', "rules"),
        ('include = ["grondfish"]\n' + RULE, "Did you mean 'groundfish'?"),
        ('include = ["die-offs"]\n' + RULE, "as in groundfish+die-offs"),
        ("replicates = 1\n" + STUDY, "replicates"),
        (STUDY.replace('kind = "p_star"', 'kind = "pstar"'), "rules.mine: needs a kind"),
        (STUDY.replace("0.4", "45"), "rules.mine: p_star"),
        (STUDY.replace("p_star = 0.4", ""), "give p_star"),
        (STUDY + 'ramp = "mafmc"', "Leave p_star out"),
        (STUDY + 'ramp = "40:10"', "no ramp '40:10'; choose from none, 40-10"),
        (STUDY + "spr_target = 45", "rules.mine: spr_target"),
        (STUDY.replace("groundfish", "production") + "spr_target = 0.4", "no spawning per recruit"),
        (STUDY + "tier = 2", "give either policy or policy_file"),
        (STUDY + 'policy = "pfmc-2019"\ntier = 4', "has categories 1 to 3"),
        (STUDY + 'policy_file = "none.toml"', "rules.mine: 'none.toml' is neither"),
        (STUDY + '[rules.b]\nkind = "constant"', "give either catch"),
        (STUDY + '[rules.b]\nkind = "constant"\ntonnes = 5', "Only an assessed stock"),
        (MINE + "depletion = 1", "must be below 1"),
        (MINE + "vary.m = 0.1\nr.final = 2", "r cannot change where M"),
        (MINE + "vary.steepness = 0.1\nrecruitment.steepness = 1", "steepness of 1 cannot vary"),
        (MINE.replace("groundfish", "D1") + "vary.steepness = 0.1", "no steepness to vary"),
        (MINE.replace("groundfish", "production") + "vary.m = 0.1", "no M or steepness"),
        (RULE + '[scenarios.own]\nstock_file = "Report.sso"', "Report.sso: cannot be read"),
        (RULE + "[scenarios.own]\nstock_file = 5", "stock_file must be the path"),
        (STUDY + "sigam = 0.5", "Did you mean 'sigma'?"),
        (MINE + "survey.vc = 0.3", "scenario own: unknown key 'survey.vc'"),
        (MINE + "depletion = nan", "scenario own: depletion"),
        (MINE + "recruitment = { msy_rate = 0.1, steepness = 0.7 }", "either msy_rate or"),
        (MINE + "recruitment.steepness = 1.5", "Scenario own: Beverton-Holt steepness"),
        (MINE + "r.final = 50", "Scenario own: When r is"),
        (MINE + "k.amplitude = 0.5", "needs a period"),
        (MINE + "stocks = [{ range = [0.5, 0.6] }]", "must add up to 1"),
        (MINE + "stocks = [{ range = [1, 0] }]", "every area must hold"),
        (MINE + "stocks = [{ range = [0.5, 0.5] }, {}]", "same number of areas"),
        (MINE + 'model = "production"', "only the pella-tomlinson curve"),
        (MINE.replace("groundfish", "production") + "recruitment.msy_rate = 1", "oscillate"),
        (MINE.replace("groundfish", "own"), "there is no scenario or condition 'own'"),
        (RULE + '[scenarios]\nown = "groundfish"', "must be a table"),
        (TUNE + 'parameter = "pstar"\nbetween = [0.1, 0.5]', "Did you mean 'p_star'?"),
        (TUNE + 'parameter = "p_star"\nbetween = [0.1, 0.6]', "tune: p_star"),
        (TUNE + 'parameter = "p_star"\nbetween = [0.5, 0.1]', "a lower bound and then"),
        (STUDY + '[information]\nrules = ["yours"]', "no rule 'yours'. There are: mine."),
        (STUDY + '[information]\nrules = ["mine"]\nscenario = "D1"', "no scenario 'D1'"),
        (STUDY + "[published.D1.mine]\noverfishing = 0.1", "published: there is no scenario"),
    ],
)
def test_mistakes_in_a_study_are_named_and_nothing_is_written(cli, tmp_path, text, words):
    (tmp_path / "study.toml").write_text(text)
    result = cli("simulate", "study.toml")
    assert (result.code, result.out) == (2, "")
    assert words in result.err
    assert not (tmp_path / "data").exists()


def test_an_unknown_study_lists_the_built_in_ones():
    with pytest.raises(InputError, match=r"neither a file nor a built-in study.*iwc-trials"):
        load_study("trials")
    with pytest.raises(InputError, match="cannot be read"):
        load_study("trials.toml")
