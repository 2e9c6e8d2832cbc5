"""Run a simulation with checkpoints, and publish it. No Prefect here."""

import importlib.util
import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from stocksigma.errors import InputError
from stocksigma.simulation.loop import Block, Outcome
from stocksigma.simulation.study.analyses import run_study
from stocksigma.simulation.study.cases import Executor
from stocksigma.simulation.study.settings import Study
from stocksigma.store import checkpoints
from stocksigma.store.lock import exclusive
from stocksigma.store.publishing import publish
from stocksigma.store.runs import Run, open_run, run_folders, try_open
from stocksigma_flows.failures import if_out_of_memory

log = logging.getLogger(__name__)

# Seconds between messages of progress: short at first, and longer as the work goes on.
_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 30.0
MEMORY_ADVICE = "Lower the study's replicates or years, or simulate fewer scenarios at a time."


@dataclass(frozen=True)
class Simulation:
    """What the user asked for. `workers` or `scheduler` puts the work on Dask."""

    study: Study
    out: Path
    report: bool
    workers: int | None = None
    scheduler: str | None = None

    @property
    def uses_dask(self) -> bool:
        return self.workers is not None or self.scheduler is not None

    def check(self) -> None:
        """Refuse what cannot work before anything is started, and say what is to be simulated."""
        if self.workers is not None and (self.workers < 1 or self.scheduler is not None):
            raise InputError("Give either workers, of at least 1, or a scheduler's address.")
        if self.uses_dask and importlib.util.find_spec("prefect_dask") is None:
            raise InputError(
                "--workers and --scheduler need stocksigma's [dask] extra. Add it with "
                "`pip install prefect-dask`, or leave them out to simulate in this process."
            )
        _check_output_folder(self.out)
        study = self.study
        log.info("%s: %d replicates of %d years.", study.title, study.replicates, study.years)
        log.info("Assessment error, where a scenario gives none: %s.", study.error_source)


def _check_output_folder(out: Path) -> None:
    """A simulation must never become the `latest` of a folder that holds real advice."""
    for run in filter(None, map(try_open, [*run_folders(out), out / "latest"])):
        if "simulation_measures" not in run.table_names:
            raise InputError(
                f"{out}: holds the runs of `stocksigma run`, and a simulation would take the "
                f"place of their latest results. Give another --out, such as {out / 'simulation'}."
            )
    # Taking the lock makes the folder, or says why it cannot be made.
    with exclusive(out):
        pass


@if_out_of_memory(MEMORY_ADVICE)
def simulate_and_publish(simulation: Simulation, execute: Executor) -> Run:
    """Checkpoints are kept until the run is safely stored."""
    study, out = simulation.study, simulation.out
    resumable = _Resumable(out, execute)
    started = time.perf_counter()
    tables = run_study(study, resumable)
    seconds = time.perf_counter() - started
    log.info("Simulated in %.1f s.", seconds)
    manifest = {
        "simulated": True,
        "study": _recorded(study),
        "code_sha256": checkpoints.code_fingerprint(),
        "simulation_seconds": round(seconds, 3),
        "blocks": {"simulated": resumable.simulated, "resumed": resumable.resumed},
    }

    def add_report(run: Run) -> None:
        from stocksigma.report.simulation.page import write_report

        write_report(run, study, tables)

    with exclusive(out):
        folder = publish(out, tables, manifest, add_report if simulation.report else None)
    for path in resumable.paths:
        path.unlink(missing_ok=True)
    return open_run(folder)


class _Resumable:
    """An executor that skips saved blocks, saves new ones, and says how far it has come.

    Only this process touches the disk, so workers need no shared folder.
    """

    def __init__(self, out: Path, execute: Executor) -> None:
        self._out, self._execute = out, execute
        self.paths: set[Path] = set()
        self.simulated = self.resumed = 0

    def __call__(self, blocks: Sequence[Block]) -> Iterator[tuple[int, Outcome]]:
        paths = [checkpoints.checkpoint_path(self._out, block) for block in blocks]
        waiting, resumed = [], 0
        for position, path in enumerate(paths):
            saved = checkpoints.load(path)
            if saved is None:
                waiting.append(position)
            else:
                # Tuning meets its own blocks again, which is no resumption.
                resumed += path not in self.paths
                yield position, saved
        self.paths.update(paths)
        self.resumed += resumed
        if resumed:
            log.info(
                "Resuming: %d of %d blocks of replicates were already done.", resumed, len(blocks)
            )
        done, last_message, pause = len(blocks) - len(waiting), time.monotonic(), _FIRST_PAUSE
        for i, outcome in self._execute([blocks[position] for position in waiting]):
            checkpoints.save(paths[waiting[i]], outcome)
            self.simulated, done = self.simulated + 1, done + 1
            if time.monotonic() - last_message >= pause:
                log.info("%d of %d blocks done (%d%%).", done, len(paths), 100 * done // len(paths))
                last_message, pause = time.monotonic(), min(1.25 * pause, _LONGEST_PAUSE)
            yield waiting[i], outcome


def _recorded(study: Study) -> dict[str, Any]:
    """For the manifest, where an assessed stock is known by the hash of its values."""
    keys: dict[str, Any] = msgspec.to_builtins(study, enc_hook=lambda array: None)
    for name, scenario in study.scenarios.items():
        keys["scenarios"][name]["assessed"] = scenario.assessed and scenario.assessed.digest
    return keys
