"""What each file holds, and where it lies among the others."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from stocksigma.errors import fields_of
from stocksigma.ingest.files.beside import plain
from stocksigma.ingest.files.clutter import WORKSPACE
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.records import Contents, FileRead
from stocksigma.ingest.tabular.by_model import Models
from stocksigma.sections import AnalysisSettings
from stocksigma.vocabulary.file_names import (
    YEAR_IN_TEXT,
    Segment,
    is_area,
    is_vague,
    names_other_data,
    names_place,
    names_survey,
    segment,
    without_other_data,
    words_in,
)

Folder = tuple[str, ...]
FEW = 3

_SPAWNING = re.compile(r"(?i)ssb|spawn|matur")


class Inputs:
    """Where the estimates among the inputs lie."""

    def __init__(
        self,
        reads: Sequence[FileRead],
        settings: AnalysisSettings,
        models: Models,
        is_for_scan: bool,
    ) -> None:
        self.reads, self.settings, self.models = reads, settings, models
        self.is_for_scan = is_for_scan
        self.outputs: dict[Folder, list[FileRead]] = defaultdict(list)
        for read in filter(is_model_output, reads):
            self.outputs[folder_of(read)].append(read)

    @cached_property
    def model_folders(self) -> set[Folder]:
        """Those kept for one model, as against a collection such as cod_2019.sso, hake_2021.sso."""
        return {folder for folder, reads in self.outputs.items() if _are_one_model(reads)}

    def run_above(self, read: FileRead) -> FileRead | None:
        """The model in whose folder a file is, at any depth."""
        folder = folder_of(read)
        homes = (folder[:n] for n in range(len(folder), 0, -1))
        return next((self.outputs[home][0] for home in homes if home in self.model_folders), None)

    @cached_property
    def has_biomass(self) -> bool:
        return any(map(has_biomass, self.reads))

    @cached_property
    def is_bare(self) -> bool:
        """Whether there are no estimates and hardly any clutter, so each table must be meant."""
        is_of_a_rule = (r.failures and "table" in fields_of(r.failures[0]) for r in self.reads)
        n_unknown = sum(bool(r.failures) for r in self.reads) - sum(map(bool, is_of_a_rule))
        return not (self.has_biomass or self.is_for_scan) and n_unknown <= FEW

    @cached_property
    def tops_with_models(self) -> set[str]:
        return {top_name(reads[0]) for reads in self.outputs.values()}

    @cached_property
    def estimates(self) -> list[FileRead]:
        """The files that say that they are an assessment's."""
        return [read for read in self.reads if has_biomass(read) and not is_vague_table(read)]

    @cached_property
    def tops_with_estimates(self) -> set[str]:
        return set(map(top_name, self.estimates))

    @cached_property
    def stocks_with_estimates(self) -> set[frozenset[str]]:
        named = (read for read in self.estimates if not names_other_data(first_name(read)))
        return set(map(stock_words, named)) - {frozenset()}

    @cached_property
    def years_with_estimates(self) -> set[tuple[str, int]]:
        """Each with its top folder."""
        return {(top_name(r), y) for r in self.estimates for step in path_of(r) for y in step.years}

    @cached_property
    def folders_with_biomass(self) -> set[Folder]:
        return _folders_above(r for r in self.reads if has_biomass(r) and not is_workspace(r))

    @cached_property
    def folders_of_tables(self) -> set[Folder]:
        return {folder_of(r) for r in self.reads if has_biomass(r) and not is_model_output(r)}

    @cached_property
    def folders_with_estimates(self) -> set[Folder]:
        return _folders_above(filter(_is_surely_a_models, self.reads))

    @cached_property
    def of_stocks_named_for_data(self) -> set[FileRead]:
        """Tables of several years under a name such as longline hake, where no other is of hake."""
        by_name, taken = defaultdict(list), set()
        for read in filter(has_biomass, self.reads):
            name = first_name(read)
            if names_other_data(name):
                by_name[without_other_data(name)].append(read)
            else:
                taken.add(frozenset(words_in(name)))
        return {
            read
            for name, reads in by_name.items()
            if name and not any(words and words <= set(name.split()) for words in taken)
            for read in reads
            if self.is_one_of_a_series(read) or not holds_one_assessment(read)
            if not (is_area(name) and names_survey(read.source.name))
        }

    @cached_property
    def n_alike(self) -> Counter[str]:
        return Counter(map(undated, filter(has_biomass, self.reads)))

    def is_one_of_a_series(self, read: FileRead) -> bool:
        """Whether another table of biomass has its path, but for the year."""
        return self.n_alike[undated(read)] > 1


def undated(read: FileRead) -> str:
    return YEAR_IN_TEXT.sub("\0", read.source.name)


def has_successive_assessments(contents: Sequence[Contents]) -> bool:
    """Whether it is a table with no stock column, of assessments that are each a year apart."""
    tables = [found for found in contents if found.unnamed and found.unnamed.stock and found.blocks]
    made = [part.assessment_year for found in tables for part in found.blocks]
    years = np.unique(np.concatenate(made)) if made else np.empty(0)
    return len(years) > 1 and bool((np.diff(years) == 1).all())


def is_asaps_own(source: Source) -> bool:
    return source.path.stem.casefold() == "asap3"


def _folders_above(reads: Iterable[FileRead]) -> set[Folder]:
    """At any height."""
    folders = set(map(folder_of, reads))
    return {folder[:n] for folder in folders for n in range(len(folder) + 1)}


def folder_of(read: FileRead) -> Folder:
    return read.source.path.parent.parts


def path_of(read: FileRead) -> list[Segment]:
    """Its names below the input folder, the last without its extension."""
    *folders, _ = read.source.path.parts[len(read.file.folder.parts) :] or [""]
    return [*map(segment, folders), segment(read.source.path.stem, "file name")]


def top_name(read: FileRead) -> str:
    """The first folder with a name, which is likely a stock's or a repository's; or nothing."""
    first = path_of(read)[:-1][:1]
    return (
        first[0].text if first and first[0].name and not names_place(first[0].text, "data") else ""
    )


def first_name(read: FileRead) -> str:
    return next((step.name for step in path_of(read) if step.name), "")


def stock_words(read: FileRead) -> frozenset[str]:
    """Those of the first name in its path, such as cod in cod_survey_2019.csv."""
    return frozenset(without_other_data(first_name(read)).split())


def is_model_output(read: FileRead) -> bool:
    return any(run.program for found in read.contents for run in found.runs)


def is_workspace(read: FileRead) -> bool:
    return read.source.path.name.casefold() == WORKSPACE


def is_in_use(read: FileRead) -> bool:
    return any(found.n_rows for found in read.contents)


def has_biomass(read: FileRead) -> bool:
    return any(found.runs or found.blocks for found in read.contents)


def holds_one_assessment(read: FileRead) -> bool:
    tables = (found for found in read.contents if found.blocks)
    return all(found.unnamed and found.unnamed.assessment_year for found in tables)


def definitions_in(read: FileRead) -> list[str | None] | None:
    """Of a table's series. None for a model's output, and a table that names its assessments."""
    if not has_biomass(read) or is_model_output(read):
        return None
    if any(found.blocks and not found.unnamed for found in read.contents):
        return None
    said = [s.definition for found in read.contents for run in found.runs for s in run.series]
    return said + [n for f in read.contents for part in f.blocks for n in part.definition.names]


def _is_surely_a_models(read: FileRead) -> bool:
    said = definitions_in(read)
    return has_biomass(read) and (said is None or is_spawning(said))


def is_spawning(definitions: list[str | None]) -> bool:
    return any(_SPAWNING.search(definition or "") for definition in definitions)


def is_vague_table(read: FileRead) -> bool:
    """Whether it has years and values, and no word that marks them as an assessment's."""
    said = definitions_in(read)
    return said is not None and all(map(is_vague, said))


def _are_one_model(reads: list[FileRead]) -> bool:
    # A SARA file beside a Report.sso was made from it, and is named after the stock.
    if any(plain(read.source.path.name) == "report.sso" for read in reads):
        reads = [read for read in reads if not _is_undated_sara(read)]
    names = [segment(read.source.path.stem) for read in reads]
    distinct = {(name.name, name.years) for name in names} - {("", ())}
    above = [segment(name) for name in reads[0].source.name.split("/")[:-1]]
    # cod/2023/cod.rdat has a folder of its own, and cod/cod_2023.rdat shares the stock's.
    is_placed = any(step.years for step in above) or (above and not any(n.years for n in names))
    return not distinct or (len(distinct) == 1 and bool(is_placed))


def _is_undated_sara(read: FileRead) -> bool:
    is_sara = any(run.program == "SARA" for found in read.contents for run in found.runs)
    return is_sara and not path_of(read)[-1].years
