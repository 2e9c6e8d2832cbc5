"""Find the models in an R file: alone, in a list, or among a workspace's other objects."""

from collections.abc import Iterator
from dataclasses import replace
from types import ModuleType

import numpy as np

from stocksigma.errors import Code, InputError, Problem
from stocksigma.ingest.containers.r import files, objects
from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import (
    asap,
    bam,
    estimates,
    flr,
    flsam,
    pacea,
    r4ss,
    r_series,
    sam,
    wham,
)
from stocksigma.ingest.records import Contents, LeftOut, ModelRun, unrecognised
from stocksigma.sections.loading import quoted
from stocksigma.text import first_few

# Each has PROGRAM, is_output(item) and read_object(source, item).
_READERS: tuple[ModuleType, ...] = (bam, asap, wham, sam, r4ss, pacea, flr, flsam)
# Lists of fits that have a class of their own.
_SETS = {"samset", "FLStocks", "FLSAMs"}
# Classes of fitted models that are not read.
_OTHER_MODELS = {
    "spictcls": "SPiCT",
    "FLSAM": "FLSAM",
    "a4aFit": "a4a",
    "a4aFitSA": "a4a",
    "msam": "multi-stock SAM",
    "msamset": "multi-stock SAM",
    "Rceattle": "Rceattle",
    "FIMSFit": "FIMS",
    "Assessment": "SAMtool",
}
_AS_TABLE = "Write its years and biomass to a CSV file, with the columns Year and SSB"


def read_file(source: Source) -> Contents | None:
    """None leaves an R file that holds only tables to the readers of tables."""
    if not files.is_r(source):
        if source.suffix == ".rdat":
            raise estimates.unreadable(source, "is not the R text that ASAP and BAM write")
        return None
    if source.options.series:
        return Contents("R object", runs=[r_series.read(source, files.objects(source))])
    held = list(_held(source, files.objects(source), ()))
    if any(reader not in (None, flsam) for _, _, reader in held):
        # An FLStock that has been updated with the fit beside it is the same run.
        held = [(path, item, None if reader is flsam else reader) for path, item, reader in held]
    models = [(path, item, reader) for path, item, reader in held if reader]
    others = [(path, item) for path, item, reader in held if not reader]
    unread = sorted({name for _, item in others if (name := _other_model(item))})
    if not models:
        return _without_model(source, others, unread)
    runs: list[ModelRun] = []
    holders: list[str] = []
    sheets = objects.short_names([path for path, _, _ in models])
    for sheet, (path, item, reader) in zip(sheets, models, strict=True):
        try:
            runs += [replace(run, sheet=sheet) for run in reader.read_object(source, item)]
        except InputError as error:
            if not sheet or not error.is_only(Code.UNREADABLE_MODEL):
                raise
            # One failed fit among several need not cost the file.
            skip = f"ignore_sheets = [{quoted(sheet)}]  # the object at fault"
            raise estimates.unreadable(source, error.args[0].fields["cause"], skip=skip) from None
        holders += ["$".join(path[:-1])] * (len(runs) - len(holders))
    runs = flr.without_projections(flr.as_peels(runs, holders, source.path.stem))
    programs = dict.fromkeys(reader.PROGRAM for _, _, reader in models)
    return Contents(
        f"{', '.join(programs)} output",
        runs=_once_each(runs),
        left_out=_beside_model(source, others, unread),
    )


def series_hint(source: Source) -> str:
    """For an R file whose tables are not understood, and which may be some model's output."""
    labels = r_series.labels(files.objects(source)) if files.is_r(source) else []
    if not labels:
        return ""
    return (
        " If the file is a model's output, the setting `series` can name one of the labels that "
        f"could be its biomass: {estimates.listed_labels(labels)}."
    )


def _held(
    source: Source, holder: RObject, path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], RObject, ModuleType | None]]:
    """Each model with its reader, and each other object, through any lists."""
    for place, item in objects.elements(holder, path):
        if files.is_ignored(source, place):
            continue
        if not item.attributes and not isinstance(item.value, list):
            continue
        reader = next((reader for reader in _READERS if reader.is_output(item)), None)
        is_list = objects.is_plain_list(item) or not _SETS.isdisjoint(item.classes)
        if is_list and not reader and not _other_model(item):
            yield from _held(source, item, place)
        else:
            yield place, item, reader


def _other_model(item: RObject) -> str | None:
    if item["timeseries"].shape and item["pars"]:
        return "JABBA"
    if item["rep"] and (item["opt"] or item["sdrep"]):
        return "TMB"
    return next((_OTHER_MODELS[name] for name in item.classes if name in _OTHER_MODELS), None)


def _without_model(
    source: Source, others: list[objects.Found], unread: list[str]
) -> Contents | None:
    top = files.objects(source)
    is_model_text = source.suffix == ".rdat" and not any(map(objects.is_frame, top.value or []))
    if files.tables(source) and not is_model_text:
        for name in unread:
            source.note(f"Its {name} model cannot be read, and only its tables were. {_AS_TABLE}.")
        return None
    labels = r_series.labels(top)
    remedy = estimates.how_to_name_series(source, labels)
    if is_model_text or unread:
        model = f"a {unread[0]} model" if unread else "a model other than ASAP or BAM"
        message = f"{source.name}: holds the output of {model}, whose series is not known. {remedy}"
        raise InputError(Problem(message, Code.NO_SERIES, labels=labels))
    if any("FLStock" in item.classes for _, item in others):
        cause = "its FLStock has no estimates in stock.n. Save it after the model is fitted."
        remedy = estimates.how_to_name_series(source, [])
    else:
        cause = (
            "holds no data frame, and no model that can be read. Save the fit, or its estimates."
        )
    return unrecognised(Problem(f"{source.name}: {cause} {remedy}", Code.NO_TABLE, headers=[]))


def _beside_model(source: Source, others: list[objects.Found], unread: list[str]) -> list[LeftOut]:
    """A workspace's tables are mostly the model's inputs, but one may hold estimates."""
    names = ["$".join(path) for path, item in others if objects.may_be_table(item)]
    names = [*(f"the {name} model" for name in unread), *names]
    left_out = [LeftOut("values", *entry) for entry in source.skipped]
    if not names:
        return left_out
    reason = (
        f"Only the fitted model was read, and not these: {first_few(names)}. If one is an input, "
        "save it on its "
        "own."
    )
    source.note(reason)
    return [*left_out, LeftOut("values", "not_read", reason)]


def _once_each(runs: list[ModelRun]) -> list[ModelRun]:
    """A workspace holds one fit again in its projection, and in its set of peels."""
    kept: list[ModelRun] = []
    renamed: dict[str, str] = {}
    for run in runs:
        first = next((other for other in kept if _is_same(run, other)), None)
        if first is None:
            kept.append(replace(run, sheet=renamed.get(run.sheet, run.sheet)))
        elif not run.retro_year:
            renamed[run.sheet] = first.sheet
            first.left_out.extend(entry for entry in run.left_out if entry not in first.left_out)
    is_alone = len({run.sheet for run in kept}) == 1
    return [replace(run, sheet="") for run in kept] if is_alone else kept


def _is_same(run: ModelRun, other: ModelRun) -> bool:
    ours, theirs = run.series[0], other.series[0]
    return (
        (run.component, run.retro_year) == (other.component, other.retro_year)
        and np.array_equal(ours.year, theirs.year)
        and np.allclose(ours.biomass, theirs.biomass, rtol=1e-6, atol=0, equal_nan=True)
    )
