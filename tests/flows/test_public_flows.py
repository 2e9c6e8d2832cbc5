"""The public flows as Prefect's users call them, on a server on loopback."""

import json
import logging
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

import stocksigma
import stocksigma_flows
from stocksigma.stages import STAGES
from stocksigma_flows import messages
from tests.flows.folders import small_inputs
from tests.flows.processes import ask, started, until

STUDY = {
    "include": ["groundfish"],
    "replicates": 4,
    "years": 5,
    "rules": {"buffer": {"kind": "p_star", "p_star": 0.4}},
}


def of_run(state):
    return {"flow_runs": {"id": {"any_": [str(state.state_details.flow_run_id)]}}}


def logging_state():
    loggers = map(logging.getLogger, ("", "pipeline", "stocksigma_flows"))
    return [(it.level, it.propagate, [(h, [*h.filters]) for h in it.handlers]) for it in loggers]


def test_both_are_subflows_that_give_their_runs_and_leave_logging_alone(on_server, caplog):
    from prefect import flow

    from stocksigma_flows import sigma_flow, simulation_flow

    small_inputs()
    Path("data/raw/stocksigma.toml").touch()
    before = logging_state()

    @flow
    def committee():
        run = sigma_flow(report=False)
        with pytest.raises(stocksigma.InputError, match="nowhere"):
            sigma_flow(Path("nowhere"))
        with pytest.raises(stocksigma.InputError, match="either workers"):
            simulation_flow(STUDY, workers=0)
        return run, simulation_flow(STUDY, run=run.path, report=False)

    state = committee(return_state=True)
    run, simulated = state.result()
    assert logging_state() == before
    (warning,) = [r.getMessage() for r in caplog.records if "is not used" in r.getMessage()]
    assert warning in run.manifest["warnings"]
    pd.testing.assert_frame_equal(
        run.table("headline"), stocksigma.analyse_files("data/raw")["headline"]
    )
    pd.testing.assert_frame_equal(
        simulated.table("simulation_measures"),
        stocksigma.simulate(STUDY, run.path)["simulation_measures"],
    )
    parent = {"parent_flow_run_id": {"any_": [str(state.state_details.flow_run_id)]}}
    children = ask(on_server, "flow_runs/filter", flow_runs=parent, sort="START_TIME_ASC")
    assert [it["state_type"] for it in children] == ["COMPLETED", "FAILED", "FAILED", "COMPLETED"]
    logs = {"flow_run_id": {"any_": [children[0]["id"]]}}
    until(lambda: warning in [it["message"] for it in ask(on_server, "logs/filter", logs=logs)])


def test_the_graph_the_artifacts_and_the_event(on_server, tmp_path):
    from stocksigma_flows import sigma_flow

    def run():
        state = sigma_flow(report=False, return_state=True)
        found = ask(on_server, "artifacts/filter", **of_run(state))
        return state, {it["key"]: json.loads(it["data"]) for it in found if it["type"] == "table"}

    later = small_inputs()
    first, tables = run()
    assert list(tables) == ["stocksigma-tiers"]
    assert [row["buffer"] for row in tables["stocksigma-tiers"]] == pytest.approx(
        list(first.result().table("tiers")["buffer"]), rel=1e-12
    )

    tasks = ask(on_server, "task_runs/filter", **of_run(first))
    names = {task["id"]: task["name"].rpartition("-")[0] for task in tasks}
    graph = {
        names[task["id"]]: {names[it["id"]] for it in task["task_inputs"].get("wait_for", [])}
        for task in tasks
    }
    assert graph["standardise"] == {"read inputs"}
    assert graph["group test"] & {"estimate sigma", "read inputs"} == {"estimate sigma"}
    assert graph["publish"] == set(graph) - {"publish"}
    stages = {stage.name: stage for stage in STAGES}
    for name in graph.keys() & stages.keys():
        for earlier in graph[name] - {"read inputs"}:
            assert set(stages[earlier].gives) & set(stages[name].takes)

    unchanged, tables = run()
    assert (unchanged.name, unchanged.result().id, tables) == ("Unchanged", first.result().id, {})
    Path("data/raw/series.csv").rename("data/raw/renamed.csv")
    assert "file" in {row["kind"] for row in run()[1]["stocksigma-changes"]}
    later.to_csv("data/raw/new.csv", index=False)
    last = run()[0].result()

    ours = {
        "event": {"name": ["stocksigma.advice.changed"]},
        "resource": {"labels": {"prefect.resource.name": str(tmp_path / "data/processed")}},
    }
    (event,) = until(lambda: ask(on_server, "events/filter", filter=ours)["events"])
    sigmas = [it.table("headline").at[0, "sigma"] for it in (first.result(), last)]
    assert event["payload"]["run"] == last.id
    assert [event["payload"][key] for key in ("sigma_before", "sigma_after")] == pytest.approx(
        sigmas
    )


def test_bad_input_fires_an_automation_on_failed_and_one_on_stopped(on_server):
    from prefect import get_client

    from stocksigma_flows import sigma_flow

    with get_client(sync_client=True) as client:
        flow_id = client.create_flow_from_name("stocksigma")
    automations = [
        ask(
            on_server,
            "automations/",
            name=f"alert on {name}",
            trigger={
                "type": "event",
                "posture": "Reactive",
                "expect": [f"prefect.flow-run.{name}"],
                "match": {"prefect.resource.id": "prefect.flow-run.*"},
                "match_related": {"prefect.resource.id": f"prefect.flow.{flow_id}"},
                "for_each": ["prefect.resource.id"],
            },
            actions=[{"type": "do-nothing"}],
        )["id"]
        for name in ("Failed", "Stopped")
    ]
    state = sigma_flow("nowhere", return_state=True)
    assert (state.name, state.is_failed()) == ("Failed", True)

    def causes(automation):
        ours = {
            "event": {"name": ["prefect.automation.triggered"]},
            "resource": {"id": [f"prefect.automation.{automation}"]},
        }
        fired = ask(on_server, "events/filter", filter=ours)["events"]
        return [event["payload"]["triggering_event"]["resource"] for event in fired]

    for automation in automations:
        (cause,) = until(lambda automation=automation: causes(automation), seconds=60)
        assert cause["prefect.resource.id"].endswith(str(state.state_details.flow_run_id))
        assert "nowhere: there is no such file or folder" in cause["prefect.state-message"]


def test_what_counts_as_a_change_in_the_advice():
    from stocksigma_flows.outcomes import advice_moved

    rows = [
        ("sigma", 0.36, 0.36 + 1e-15, False),
        ("sigma", 0.36, 0.361, True),
        ("stock", 0.2, 0.3, False),
        ("buffer", 0.9, 0.9, False),
        ("abc", 100, 99, True),
        ("abc", None, 5, True),
        ("abc", 0, None, True),
        ("file", None, None, False),
        ("advice", None, None, True),
    ]
    changes = pd.DataFrame(rows, columns=["kind", "before", "after", "counts"])
    assert list(advice_moved(changes).index) == list(changes.index[changes["counts"]])


def test_a_run_keeps_its_own_warnings_whatever_the_callers_logging(caplog):
    caplog.set_level(logging.ERROR)
    caplog.handler.setLevel(logging.NOTSET)
    log = logging.getLogger("pipeline.ingest")

    def another_run():
        with messages.recorded_warnings():
            log.warning("theirs")

    with messages.recorded_warnings() as warnings:
        thread = threading.Thread(target=another_run)
        thread.start()
        thread.join()
        log.warning("ours")
    assert (warnings, caplog.records) == (["ours"], [])
    assert not log.isEnabledFor(logging.WARNING)


def test_a_process_worker_runs_the_deployment_that_init_wrote(cli, on_server):
    assert "prefect.yaml" in cli("init").out
    for path in Path("data/raw").iterdir():
        path.unlink()
    small_inputs()
    ask(on_server, "work_pools/", name="stocksigma", type="process", base_job_template=template())
    deploy = [sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--all"]
    done = subprocess.run(deploy, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    (deployment,) = ask(on_server, "deployments/filter", deployments={"name": {"any_": ["sigma"]}})
    assert deployment["schedules"][0]["schedule"]["cron"] == "0 6 * * *"
    asked = ask(
        on_server, f"deployments/{deployment['id']}/create_flow_run", parameters={"report": False}
    )

    folder = Path.cwd()
    Path("elsewhere").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir("elsewhere")
        with started("prefect", "worker", "start", "--pool", "stocksigma", "--run-once") as worker:
            worker.wait(300)
    (flow_run,) = ask(on_server, "flow_runs/filter", flow_runs={"id": {"any_": [asked["id"]]}})
    assert flow_run["state_type"] == "COMPLETED", worker.said()
    assert (
        stocksigma.open_run(folder / "data/processed").manifest["summary"]
        in (flow_run["state"]["message"])
    )


def template():
    from prefect.workers.process import ProcessWorker

    return ProcessWorker.get_default_base_job_template()


def test_init_keeps_a_prefect_yaml_that_is_there(cli):
    Path("prefect.yaml").write_text("name: mine\n")
    assert cli("init").code == 0
    assert Path("prefect.yaml").read_text() == "name: mine\n"


def test_the_flows_signatures_are_the_released_ones():
    assert {
        name: list(getattr(stocksigma_flows, name).parameters.properties)
        for name in stocksigma_flows.__all__
    } == {
        "sigma_flow": ["inputs", "out", "config", "report"],
        "simulation_flow": [
            "study",
            "out",
            "run",
            "scenarios",
            "replicates",
            "report",
            "workers",
            "scheduler",
            "stock",
        ],
    }
