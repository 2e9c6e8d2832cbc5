"""One run, from files to a published folder, as steps that either runner takes in order.

Deciding that nothing has changed imports nothing heavy; the steps import what they need.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stocksigma.errors import InputError
from stocksigma.ingest.files.discover import InputFile
from stocksigma.ingest.inputs import find_inputs
from stocksigma.logs import muted
from stocksigma.sections.loading import CONFIG_NAME
from stocksigma.settings import Settings, load_settings
from stocksigma.store.lock import exclusive
from stocksigma.store.provenance import code_hash, describe_inputs, provenance
from stocksigma.store.publishing import publish, recover
from stocksigma.store.runs import LATEST, REPORT, Run, is_intact, open_run
from stocksigma_flows.failures import if_out_of_memory
from stocksigma_flows.messages import recorded_warnings

if TYPE_CHECKING:
    import pandas as pd

    from stocksigma.schemas.base import Tables

log = logging.getLogger(__name__)

DEFAULT_INPUT, DEFAULT_OUT = "data/raw", "data/processed"
CACHE = ".cache"
NO_INPUT_HINT = (
    "To try a simulated example, run `stocksigma init` first. For your own stocks, name an "
    "assessment list, or files or folders, after the command."
)
MEMORY_ADVICE = (
    "Lower bootstrap_draws, or another number of draws or replicates in the configuration, or "
    "run on fewer stocks at a time."
)


@dataclass(frozen=True)
class Request:
    """What the user asked for. Without a `config`, that in `folder` is used if there is one."""

    inputs: tuple[Path, ...]
    out: Path
    config: Path | None
    report: bool
    folder: Path = Path()

    def config_file(self) -> Path | None:
        usual = self.folder / CONFIG_NAME
        return self.config or (usual if usual.exists() else None)

    def files(self) -> list[InputFile]:
        out = self.out.resolve()
        if any(path.resolve() == out for path in self.inputs):
            raise InputError(
                f"{self.out}: is an input, which is never written to. Choose another --out."
            )
        if self.inputs == (Path(DEFAULT_INPUT),) and not self.inputs[0].exists():
            raise InputError(f"{DEFAULT_INPUT}: there is no such folder. {NO_INPUT_HINT}")
        return find_inputs(self.inputs, skip=[self.out])


@dataclass
class Job:
    """A run under way. At the end it has a `stored` run, and `printed` is what it has to say."""

    request: Request
    settings: Settings
    files: list[InputFile]
    record: dict[str, Any]
    previous: Run | None
    warnings: list[str]
    stored: Run | None = None
    changes: "pd.DataFrame | None" = None
    printed: str = ""

    def is_unchanged(self) -> bool:
        """Whether the newest run already answers the request; if so, `printed` says that."""
        run = self.previous
        if run is None or run.manifest.get("fingerprint") != self.record["fingerprint"]:
            return False
        if (self.request.report and REPORT not in run.manifest["outputs"]) or not is_intact(run):
            return False
        for message in run.manifest["warnings"]:
            log.warning("%s", message)
        self.stored = run
        self.printed = (
            f"No new run: inputs, settings and version are unchanged since {run.id}.\n\n"
            f"{run.manifest['summary']}\n\n{self._where(run.id)}"
        )
        return True

    def read(self) -> "Tables":
        from stocksigma.catalogue import input_models
        from stocksigma.ingest.cache import ReadCache
        from stocksigma.ingest.read import read_inputs
        from stocksigma.sigma.historical.guesses import priced

        for path in self.request.inputs:
            beside, used = path / CONFIG_NAME, self.request.config_file()
            if beside.is_file() and not (used and beside.samefile(used)):
                log.warning("%s is not used. To use it, give it with --config.", beside)
        # Finding them again gives their warnings, which only a run that reads should keep.
        is_same = self.request.files() == self.files
        cache = ReadCache(self.request.out / CACHE, self.record["code_sha256"])
        tables = read_inputs(self.files, self.settings, input_models(), cache, priced)
        if not is_same or describe_inputs(self.files) != self.record["inputs"]:
            raise InputError(
                "An input changed while it was being read. Run again once it is saved."
            )
        return tables

    def publish(self, tables: "Tables") -> None:
        from stocksigma.report.text import findings
        from stocksigma.report.text.summary import summarise

        changes = self.changes = self._changes(tables)
        manifest: dict[str, Any] = self.record | {
            "previous_run": self.previous.id if self.previous else None,
            "simulated": bool(findings.simulated_notice(tables)),
            "warnings": list(self.warnings),
            "summary": summarise(tables),
        }
        folder = publish(self.request.out, tables, manifest, partial(self._add_files, tables))
        self.stored = open_run(folder)
        lines = [manifest["summary"], ""]
        if self.previous and changes is not None:
            lines.append(
                f"Since {self.previous.id}: {findings.sigma_change(changes)} "
                f"({findings.change_causes(changes)})"
            )
        self.printed = "\n".join([*lines, self._where(folder.name)])

    def _add_files(self, tables: "Tables", run: Run) -> None:
        from stocksigma.advice.proposal import PROPOSAL_FILE, proposed_policy

        if proposal := proposed_policy(tables, self.settings):
            (run.path / PROPOSAL_FILE).write_text(proposal, encoding="utf-8", newline="\n")
        if self.request.report:
            from stocksigma.report.assessment.page import write_report

            write_report(run, tables=tables, changes=self.changes)

    def _changes(self, tables: "Tables") -> "pd.DataFrame | None":
        from stocksigma.sigma.compare.runs import changes

        if self.previous is None:
            return None
        try:
            return changes(self.previous, tables, self.record, Settings())
        except InputError as error:
            log.warning("The previous run cannot be compared with this one. %s", error)
            return None

    def _where(self, run_id: str) -> str:
        latest = self.request.out / LATEST
        lines = [f"Tables: {latest} (run {run_id})"]
        if (latest / REPORT).exists():
            lines.append(f"Report: {latest / REPORT}")
        return "\n".join(lines)


@contextmanager
def start(request: Request) -> Iterator[Job]:
    """Check the request, wait for the output folder, and hold it until the job is over."""
    settings = load_settings(request.config_file())
    with muted():
        request.files()  # so that a mistyped input fails before any folder is made
    with exclusive(request.out):
        with muted():
            files = request.files()
        record, previous = provenance(files, settings, code_hash()), recover(request.out)
        with recorded_warnings() as warnings, if_out_of_memory(MEMORY_ADVICE):
            yield Job(request, settings, files, record, previous, warnings)


def run_direct(request: Request) -> str:
    with start(request) as job:
        if not job.is_unchanged():
            from stocksigma.stages import run_stages

            job.publish(run_stages(job.read(), job.settings))
    return job.printed
