"""The folders that are kept for one assessment, such as cod/2023, with its data and its report."""

from collections.abc import Sequence

from stocksigma.ingest.records import FileRead
from stocksigma.vocabulary.file_names import names_animal, segment, words_in

Folder = tuple[str, ...]


class YearFolders:
    def __init__(self, reads: Sequence[FileRead]) -> None:
        # A name below the year may be a stock's, and then the other files may be other stocks'.
        self._unnamed: dict[Folder, FileRead] = {}
        self._of_programs: dict[Folder, FileRead] = {}
        for read in reads:
            runs = [run for found in read.contents for run in found.runs]
            if not runs or not (folder := _year_folder(read)):
                continue
            path = read.source.path
            below = map(segment, [*path.parent.parts[len(folder) :], path.stem])
            if not any(step.name and not step.marks for step in below):
                self._unnamed.setdefault(folder, read)
            if runs[0].program:
                self._of_programs.setdefault(folder, read)

    def run_kept_with(self, read: FileRead) -> FileRead | None:
        return self._unnamed.get(_year_folder(read)) if self._unnamed else None

    def run_fed_by(self, read: FileRead) -> FileRead | None:
        """For a table of year and biomass in the data folder of a model: a survey, most likely."""
        runs = [run for found in read.contents for run in found.runs]
        options = read.source.options
        if not runs or options.stock or options.role or options.definition:
            return None
        is_vague = not any(run.program or any(s.definition for s in run.series) for run in runs)
        if is_vague and is_in_data_folder(read) and not names_animal(read.source.path.stem):
            return self._of_programs.get(_year_folder(read))
        return None


def _year_folder(read: FileRead) -> Folder:
    """The nearest with a year in its name, up to the input folder."""
    folder = read.source.path.parent.parts
    inside = range(max(0, len(read.file.folder.parts) - 1), len(folder))
    return next((folder[: n + 1] for n in reversed(inside) if segment(folder[n]).years), ())


def is_in_data_folder(read: FileRead) -> bool:
    below = read.source.path.parent.parts[len(_year_folder(read)) :]
    return any({"data", "input", "inputs"}.intersection(words_in(name)) for name in below)
