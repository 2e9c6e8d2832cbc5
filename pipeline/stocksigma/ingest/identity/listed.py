"""The runs that an assessment list names. The row decides, and the files are held against it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from stocksigma.errors import Code, InputError, code_of, in_one_line
from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.files.discover import Row, Tie
from stocksigma.ingest.identity.decisions import Decision
from stocksigma.ingest.identity.doubts import Doubt
from stocksigma.ingest.identity.names import read_peel_names
from stocksigma.ingest.identity.parents import may_be_full_run
from stocksigma.ingest.identity.runs import COUNTED, FiledRun, ResolvedRun, listed
from stocksigma.ingest.identity.similarity import distinct_runs, same_catches, same_values
from stocksigma.ingest.identity.years import fits
from stocksigma.ingest.passing_over.surroundings import is_asaps_own
from stocksigma.ingest.records import Block, Contents, FileRead, LeftOut, not_data
from stocksigma.schemas.reading import Origin
from stocksigma.text import did_you_mean, first_few, fold

RULE = "listed"
_OWN = (Tie.NAMED, Tie.IN_ITS_FOLDER)


def narrow_to_rows(reads: Sequence[FileRead]) -> list[str]:
    """Keep of each listed file what its rows ask for, and give the problems, each with its row."""
    by_row = defaultdict(list)
    for read in reads:
        for claim in read.claims:
            by_row[claim.row].append((read, claim.tie))
    problems = [problem for row, own in by_row.items() for problem in _unreadable(row, own)]
    for read in (read for read in reads if read.claims):
        if read.problems and all(claim.tie not in _OWN for claim in read.claims):
            read.source.note(
                f"This peel cannot be read, and is not in Mohn's rho. {read.problems[0]}"
            )
        is_named = any(claim.tie is Tie.NAMED for claim in read.claims)
        if any(claim.tie in _OWN for claim in read.claims):
            _note_what_is_unread(read, is_named)
        kept = [
            f for f in read.contents if f.runs or f.unnamed or (is_named and not f.unrecognised)
        ]
        kept = [_narrowed(found, read, problems) for found in kept]
        read.contents = kept or [not_data("It lies beside a listed run, but is not its result.")]
        read.problems = []
    return problems


def _note_what_is_unread(read: FileRead, is_named: bool) -> None:
    """A row that gives an assessment may also stand for a sheet or a report that gives none."""
    damage = (Code.DAMAGED_REPORT, Code.UNREADABLE_MODEL)
    unread = [problem for problem in read.problems if code_of(problem) in damage]
    if is_named and not any(claim.row.part for claim in read.claims):
        unread += [found.unrecognised for found in read.contents if found.unrecognised]
    for problem in unread:
        read.source.note(f"This could not be read, and is left out. {in_one_line(problem)}")


def _unreadable(row: Row, claimed: list[tuple[FileRead, Tie]]) -> Iterator[str]:
    """What the user names must be understood, though a folder's other files need not be."""
    own = [read for read, tie in claimed if tie in _OWN]
    is_named = any(tie is Tie.NAMED for _, tie in claimed)
    failures = [problem for read in own for problem in read.problems]
    unknown = [found.unrecognised for read in own for found in read.contents if found.unrecognised]
    held = [found for read in own for found in read.contents if found.n_rows]
    has_model = any(run.program for found in held for run in found.runs)
    if has_model and not is_named:
        return
    if any(found.format == "skipped" for read in own for found in read.contents):
        yield f"{row.where}: the configuration ignores {row.path}. Remove the row or the setting."
    elif failures or (unknown and not held):
        yield from (f"{row.where}: {problem}" for problem in failures or unknown)
    elif not held or not (is_named or any(found.runs or found.unnamed for found in held)):
        yield (
            f"{row.where}: no assessment was found in {row.path}. Give a model's output, such as "
            "Report.sso, or a table of years and biomass."
        )


def _narrowed(found: Contents, read: FileRead, problems: list[str]) -> Contents:
    """Of a table with several stocks or assessments, those that its rows name."""
    rows = [claim.row for claim in read.claims if claim.tie is Tie.NAMED]
    is_one = found.unnamed and found.unnamed.assessment_year
    has_stocks = not (found.unnamed and found.unnamed.stock)
    if not found.blocks or not rows or (is_one and not has_stocks):
        return found
    if not any(row.assessment_year or (row.stock and has_stocks) for row in rows):
        return found
    stocks = {p.stock.names[c] for p in found.blocks for c in np.unique(p.stock.codes).tolist()}
    blocks = []
    for row in rows:
        try:
            blocks += _selected(found, row, sorted(stocks) if has_stocks else [], bool(is_one))
        except InputError as error:
            problems += error.problems
    n_values = sum(map(len, found.blocks)) - sum(map(len, blocks))
    others = [LeftOut("values", "not_listed", "The list does not name them.", n_values)]
    left_out = found.left_out + (others if n_values > 0 else [])
    return replace(found, blocks=blocks, left_out=left_out)


def _selected(found: Contents, row: Row, stocks: list[str], is_one: bool) -> list[Block]:
    blocks = found.blocks
    if row.stock and len(stocks) > 1:
        wanted = fold(row.stock)
        blocks = [part.only(part.stock.where(lambda name: fold(name) == wanted)) for part in blocks]
        if not any(map(len, blocks)):
            hint = did_you_mean(row.stock, stocks) or f"It has {first_few(stocks)}."
            raise InputError(f"{row.where}: {row.path} has no stock '{row.stock}'. {hint}")
    if row.assessment_year and not is_one:
        years = sorted({year for part in blocks for year in np.unique(part.assessment_year)})
        blocks = [part.only(part.assessment_year == row.assessment_year) for part in blocks]
        if row.assessment_year not in years:
            raise InputError(
                f"{row.where}: {row.path} has no assessment of {row.assessment_year}, but those of "
                f"{first_few(map(str, years), 12)}. Give one of them, or leave the year blank."
            )
    return [_as_in(part, row, bool(stocks)) for part in blocks if len(part)]


def _as_in(part: Block, row: Row, has_stocks: bool) -> Block:
    if row.stock and has_stocks:
        part = replace(part, stock=Labels.repeat(row.stock, len(part)))
    if row.role == "update":
        part = replace(part, assessment_type=Labels.repeat("update", len(part)))
    return part


def resolve_listed(
    runs: Sequence[FiledRun], alias_of: dict[str, str], is_update: Callable[[FiledRun], bool]
) -> tuple[list[ResolvedRun], list[Doubt]]:
    """`is_update` tells whether a run's file says that it is an update."""
    by_row: dict[Row, list[tuple[FiledRun, Tie]]] = defaultdict(list)
    for run in read_peel_names(runs):
        for claim in run.claims:
            by_row[claim.row].append((run, claim.tie))
    listing = _Listing(alias_of, is_update)
    for row, claimed in sorted(by_row.items(), key=lambda item: item[0].role == "peel"):
        try:
            listing.add(row, claimed)
        except InputError as error:
            listing.doubts += [
                Doubt(f"{row.where}: {problem}", stops=True) for problem in error.problems
            ]
    return listing.records(), listing.doubts


class _Listing:
    """The runs of the rows that have been taken so far."""

    def __init__(self, alias_of: dict[str, str], is_update: Callable[[FiledRun], bool]) -> None:
        self.alias_of, self.is_update = alias_of, is_update
        self.doubts: list[Doubt] = []
        self.chosen: list[ResolvedRun] = []
        self.peels: dict[FiledRun, ResolvedRun] = {}
        self.others: dict[FiledRun, ResolvedRun] = {}
        self._taken: dict[FiledRun, Row] = {}
        self._of_year: dict[tuple[str, int | None], ResolvedRun] = {}

    def records(self) -> list[ResolvedRun]:
        """A file that one row passes over may be another row's run."""
        aside = self.others | self.peels
        return self.chosen + [record for run, record in aside.items() if run not in self._taken]

    def add(self, row: Row, claimed: list[tuple[FiledRun, Tie]]) -> None:
        own = _own_runs(row, claimed)
        for run in own:
            if row.role == "peel":
                record = self._record(run, row, "peel")
                parent = self._of_year.get((record.counts_as, record.year))
                self.peels[run] = replace(record, parent=parent)
                continue
            record = self._record(run, row, row.role)
            first = self._taken.setdefault(run, row)
            if run.run and first is not row:
                raise InputError(
                    f"{row.path} is the run that {first.where} names too, and one run cannot be "
                    "two assessments. Correct the path, or remove one of the rows."
                )
            self.chosen.append(record)
            self._of_year.setdefault((record.counts_as, record.year), record)
            self.doubts += [Doubt(f"{row.where}: {said}") for said in _contradictions(record)]
        main = self.peels[own[0]] if row.role == "peel" else self.chosen[-1]
        peels = _peels_of(main, [(run, tie) for run, tie in claimed if run not in own])
        self.doubts += [Doubt(f"{row.where}: {said}") for said in _doubts_of_peels(main, peels)]
        for run, _ in (pair for pair in claimed if pair[0] not in own):
            if run in peels:
                self.peels.setdefault(
                    run, _kept_with(run, main, "peel", "kept with the listed run")
                )
            elif run.run and main.run and same_values(run.model, main.model):
                self.others[run] = _kept_with(run, main, "copy", f"the same as {main.label}")
            else:
                self.others.setdefault(
                    run, _kept_with(run, main, "sensitivity", "it is not listed")
                )

    def _record(self, run: FiledRun, row: Row, role: str) -> ResolvedRun:
        stock = _stock(run, row)
        dating = _year(run, row) if run.run else None
        return ResolvedRun.of(
            run,
            stock=stock,
            level=0,
            place=(),
            rival_stock="",
            counts_as=self.alias_of.get(stock.value, stock.value),
            own_year=dating,
            says_update=self.is_update(run),
            role=Decision(role, Origin.LIST, row.where, RULE),
            dating=dating,
            parent=None,
            assessment=row.assessment,
        )


def _own_runs(row: Row, claimed: list[tuple[FiledRun, Tie]]) -> list[FiledRun]:
    """The one run that the row stands for; or all of a file's, where it says whose each is."""
    runs = [run for run, tie in claimed if tie in _OWN]
    if row.part:
        parts = [run.part or (run.run.sheet if run.run else "") for run in runs]
        runs = [run for run, part in zip(runs, parts, strict=True) if fold(part) == fold(row.part)]
        if not runs:
            known = list(filter(None, parts))
            hint = did_you_mean(row.part, known) or f"It has {first_few(known) or 'no parts'}."
            raise InputError(f"{row.path} has no part '{row.part}'. {hint}")
    if not runs:
        raise InputError(f"no run was found in {row.path}. Give the file that has its estimates.")
    if not all(run.run for run in runs) and any(tie is Tie.NAMED for _, tie in claimed):
        return runs
    runs = [run for run in runs if run.run and run.run.program] or runs
    runs = [run for run in runs if not is_asaps_own(run.source)] or runs
    if row.role != "peel" or any(tie is Tie.IN_ITS_FOLDER for _, tie in claimed):
        runs = [run for run in runs if not _is_peel(run)] or runs
    distinct = list(distinct_runs(runs)) if all(run.run for run in runs) else runs
    if len(distinct) > 1 and not _are_quantities(distinct):
        is_one_file = len({run.source.name for run in distinct}) == 1
        how = "Name one in the column part." if is_one_file else "Give the accepted one's path."
        raise InputError(f"{row.path} holds several runs: {listed(distinct)}. {how}")
    if all(tie is not Tie.NAMED for _, tie in claimed) and (
        distinct[0].is_vague or not distinct[0].run
    ):
        raise InputError(
            f"{row.path} holds no model output, and {distinct[0].label} does not say that it has "
            "an assessment's estimates. If it has, give the path of that file."
        )
    return distinct


def _are_quantities(runs: list[FiledRun]) -> bool:
    """As ssb.csv and total_biomass.csv of one run are."""
    said = [{s.definition for s in run.model.series} for run in runs if run.run]
    is_table = len(said) == len(runs) and not any(run.model.program for run in runs)
    return is_table and len(set().union(*said) - {None}) == sum(map(len, said))


def _is_peel(run: FiledRun) -> bool:
    return bool(run.run and run.run.retro_year) or "peel" in run.path[run.file_at].marks


def _peels_of(main: ResolvedRun, others: list[tuple[FiledRun, Tie]]) -> dict[FiledRun, Tie]:
    """Those that fit it. Peels beside its folder are another's if their full run differs."""
    if not main.run or main.role.value not in COUNTED:
        return {}
    found = {
        run: tie
        for run, tie in others
        if run.run and (tie not in _OWN or _is_peel(run))
        if (run.run.program, run.run.component) == (main.run.program, main.run.component)
        if same_catches(run.run, main.run) is not False
    }
    # The shorter peels of a later assessment end early enough to pass for this one's.
    later = {_set_of(run) for run in found if run.data_end > main.data_end}
    later |= {_set_of(run) for run in found if _is_cut_to(run, main)}
    found = {r: tie for r, tie in found.items() if may_be_full_run(main, r)}
    found = {r: tie for r, tie in found.items() if _set_of(r) not in later}
    beside = [run for run, tie in found.items() if tie in (Tie.PEEL_BESIDE, Tie.PEEL_AMONG_RUNS)]
    full = [run for run in beside if run.peel_number == 0]
    if full and not any(same_values(run.model, main.model) for run in full):
        return {run: tie for run, tie in found.items() if run not in beside}
    return found


def _is_cut_to(peel: FiledRun, main: ResolvedRun) -> bool:
    """Whether it ends with the run, though its number says that years were removed."""
    # Stock Synthesis keeps the full model's end year in a peel.
    is_cut = bool(peel.peel_number) and peel.model.program != "Stock Synthesis"
    return is_cut and peel.data_end == main.data_end and not same_values(peel.model, main.model)


def _set_of(peel: FiledRun) -> str:
    """Its path without its own number or last year, which the peels of one run share."""
    numbers = rf"(?<!\d)(?:0?\d\d?|{peel.data_end})(?!\d)"
    return re.sub(rf"[-_]?{numbers}", "", peel.source.name)


def _doubts_of_peels(main: ResolvedRun, peels: dict[FiledRun, Tie]) -> Iterator[str]:
    full = [run for run in peels if run.peel_number == 0]
    shared = [run for run, tie in peels.items() if tie is Tie.PEEL_AMONG_RUNS]
    if full and not any(same_values(run.model, main.model) for run in full):
        yield (
            f"the full run among its peels, {full[0].label}, differs from "
            f"{main.label}, so Mohn's rho may be that of another model. Run the peels again if so."
        )
    elif shared and not full:
        yield (
            f"Mohn's rho of {main.label} uses peels that lie beside several runs, and nothing "
            f"shows whose they are: {listed(shared, 3)}. Move them into their own run's folder."
        )


def _kept_with(run: FiledRun, main: ResolvedRun, role: str, why: str) -> ResolvedRun:
    return ResolvedRun.of(
        run,
        stock=main.stock,
        level=0,
        place=(),
        rival_stock="",
        counts_as=main.counts_as,
        own_year=main.dating if run.run else None,
        says_update=False,
        role=Decision(role, Origin.LIST, why, "kept_with_listed_run"),
        dating=main.dating if run.run else None,
        parent=main,
        assessment=main.assessment,
    )


def _stock(run: FiledRun, row: Row) -> Decision[str]:
    if run.written and not (row.stock and len(run.written) == 1):
        return Decision(
            run.written[0] if len(run.written) == 1 else "", Origin.FILE, "the file", "stock_column"
        )
    if row.stock:
        return Decision(row.stock, Origin.LIST, row.where, RULE)
    if run.options.stock:
        return Decision(run.options.stock, Origin.CONFIGURATION, "configuration", "configured")
    if run.run and run.run.stock:
        return Decision(run.run.stock, Origin.FILE, "the file", "stated_in_file")
    if not run.run and (name := run.contents.blocks[0].stock.at(0)):
        return Decision(name, Origin.PATH, "file name", "whole_file_name")
    raise InputError(f"{row.path} does not name its stock. Give it in the column stock.")


def _year(run: FiledRun, row: Row) -> Decision[int]:
    if row.assessment_year:
        return Decision(row.assessment_year, Origin.LIST, row.where, RULE)
    if year := run.options.assessment_year:
        return Decision(year, Origin.CONFIGURATION, "configuration", "configured")
    if year := run.model.assessment_year:
        return Decision(year, Origin.FILE, "the file", "stated_in_file")
    raise InputError(
        f"{row.path} does not say when the assessment was made (its data end in {run.data_end}). "
        "Give the year in the column assessment_year."
    )


def _contradictions(run: ResolvedRun) -> Iterator[str]:
    if not run.run or not run.year:
        return
    model, year, used = run.run, run.year, "It is used as the row says, so check the row."
    if model.retro_year:
        yield f"{run.label} is a retrospective peel, with data to {model.retro_year} only. {used}"
    elif run.peel_number:
        yield f"{run.label} has the name of a retrospective peel. {used}"
    # A table may hold the start of the next year too.
    if run.data_end > year + (not model.program):
        yield f"the data of {run.label} end in {run.data_end}, after its year, {year}. {used}"
    elif model.program and not fits(run, year) and year > model.end_year:
        yield f"the data of {run.label} end in {run.data_end}, long before {year}. {used}"
    elif model.assessment_year not in (None, year):
        yield f"{run.label} says that it was made in {model.assessment_year}, not {year}. {used}"
    if run.says_update and run.role.value != "update":
        yield f"{run.label} says that it is an update, and not a full assessment. {used}"
