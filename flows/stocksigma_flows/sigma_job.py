"""One run, from files to a published folder, as steps that either runner takes in order.

Deciding that nothing has changed imports nothing heavy; the steps import what they need.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stocksigma.errors import InputError
from stocksigma.ingest.discover import InputFile, input_files
from stocksigma.settings import Settings
from stocksigma.settings.loading import CONFIG_NAME, load_settings
from stocksigma.store.lock import exclusive
from stocksigma.store.provenance import describe_inputs, provenance
from stocksigma.store.publishing import publish, recover
from stocksigma.store.runs import LATEST, REPORT, Run, is_intact
from stocksigma_flows.messages import Warnings, sent_to

if TYPE_CHECKING:
    import pandas as pd

    from stocksigma.schemas.base import Tables

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    inputs: tuple[Path, ...]
    out: Path
    config: Path | None
    report: bool

    def files(self) -> list[InputFile]:
        out = self.out.resolve()
        if any(path.resolve() == out for path in self.inputs):
            raise InputError(
                f"{self.out}: is an input, which is never written to. Choose another --out."
            )
        return input_files(self.inputs, skip=[self.out])


@dataclass
class Job:
    """A run under way. `printed` is what it has to say at the end."""

    request: Request
    settings: Settings
    files: list[InputFile]
    record: dict[str, Any]
    previous: Run | None
    warnings: Warnings = field(default_factory=Warnings)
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
        self.printed = (
            f"No new run: inputs, settings and version are unchanged since {run.id}.\n\n"
            f"{run.manifest['summary']}\n\n{self._where(run.id)}"
        )
        return True

    def read(self) -> "Tables":
        from stocksigma.ingest.read import read_inputs

        for path in self.request.inputs:
            beside, used = path / CONFIG_NAME, self.request.config
            if beside.is_file() and not (used and beside.samefile(used)):
                log.warning("%s is not used. To use it, give it with --config.", beside)
        tables = read_inputs(self.files, self.settings)
        if describe_inputs(self.files) != self.record["inputs"]:
            raise InputError(
                "An input changed while it was being read. Run again once it is saved."
            )
        return tables

    def publish(self, tables: "Tables") -> None:
        from stocksigma.report import findings
        from stocksigma.report.summary import summarise

        changes = self._changes(tables)
        manifest: dict[str, Any] = self.record | {
            "previous_run": self.previous.id if self.previous else None,
            "simulated": bool(findings.simulated_notice(tables)),
            "warnings": list(self.warnings.messages),
            "summary": summarise(tables),
        }
        extras = None
        if self.request.report:
            from stocksigma.report.page import write_report

            extras = partial(write_report, tables=tables, changes=changes)
        folder = publish(self.request.out, tables, manifest, extras)
        lines = [manifest["summary"], ""]
        if self.previous and changes is not None:
            lines.append(
                f"Since {self.previous.id}: {findings.sigma_change(changes)} "
                f"({findings.change_causes(changes)})"
            )
        self.printed = "\n".join([*lines, self._where(folder.name)])

    def _changes(self, tables: "Tables") -> "pd.DataFrame | None":
        from stocksigma.sigma.comparison import changes

        if self.previous is None:
            return None
        try:
            return changes(self.previous, tables, self.record)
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
    settings = load_settings(request.config)
    request.files()  # so that a mistyped input fails before any folder is made
    with exclusive(request.out):
        files = request.files()
        job = Job(request, settings, files, provenance(files, settings), recover(request.out))
        with sent_to(job.warnings):
            yield job


def run_direct(request: Request) -> str:
    with start(request) as job:
        if not job.is_unchanged():
            from stocksigma.stages import run_stages

            job.publish(run_stages(job.read(), job.settings))
    return job.printed
