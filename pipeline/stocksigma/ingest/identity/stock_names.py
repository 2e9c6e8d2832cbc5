"""The name of each subject's stock."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from stocksigma.ingest.identity.branches import years_of
from stocksigma.ingest.identity.levels import Naming, find_levels
from stocksigma.ingest.identity.links import Link, links_of
from stocksigma.ingest.identity.places import by_place
from stocksigma.ingest.identity.restoring import restore_names
from stocksigma.ingest.identity.side_marks import correct_side_marks
from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.suffixes import drop_suffixes
from stocksigma.ingest.identity.written_names import are_named_freely, as_written
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import YEAR_IN_TEXT, names_species, segment, stock_in


def name_stocks(subjects: Sequence[Subject], written: set[str]) -> None:
    """Settle `stock`. `written` has the names that tables and the configuration give to stocks."""
    known = {fold(name): name for name in sorted(written, reverse=True)}
    runs = [subject for subject in subjects if subject.run]
    correct_side_marks(runs)
    drop_suffixes(runs, known)
    restore_names(subjects, known)
    namings = find_levels(runs, known)
    of_runs = {fold(_core(naming)) for run, naming in namings.items() if not _names_itself(run)}
    namings |= _of_tables([subject for subject in subjects if not subject.run], known, of_runs)
    by_name = defaultdict(list)
    for subject, naming in namings.items():
        subject.level = naming.links[-1].level if naming.links else 0
        subject.stock_from = _stated(subject, naming, known, of_runs)
        if subject.stock_from:
            subject.rival_stock = ""
            continue
        step = subject.path[subject.level]
        # Nothing but the folder that they were dropped in makes fit.rds and BASE.REP one stock.
        is_loose = subject.run and not _is_named(naming, known) and not subject.is_dated
        subject.stock_from = "assumed: " * bool(naming.is_assumed or is_loose) + step.described
        subject.rival_stock = naming.rival or subject.rival_stock
        if (whole := as_written(subject, subject.level)) in written:
            subject.stock = whole
        else:
            by_name[fold(_core(naming))].append(subject)
    for same in by_name.values():
        name = _spelling(same, namings, known)
        for prefix, members in by_place(same, namings).items():
            for subject in members:
                subject.stock = f"{prefix} {name}".strip()
    for subject in subjects:
        if (
            subject.run
            and subject.run.component
            and subject.stock_from != "configuration of its part"
        ):
            subject.stock += f" {subject.run.component}"


def _names_itself(subject: Subject) -> bool:
    """A file made for an archive gives its stock and year with care. Others' titles go stale."""
    return bool(subject.run and subject.run.stock and subject.run.assessment_year)


def _is_named(naming: Naming, known: Mapping[str, str]) -> bool:
    """By more than the name of whatever folder the inputs are in."""
    return any(
        last.is_inside or names_species(last.name) or fold(last.name) in known
        for last in naming.links[-1:]
    )


def _stated(subject: Subject, naming: Naming, known: Mapping[str, str], of_runs: set[str]) -> str:
    """Set a stock that is not taken from the path, and give what it is taken from."""
    is_named = _is_named(naming, known)
    if _names_itself(subject):
        is_named = fold(_core(naming)) in known or fold(_core(naming)) in of_runs
    if subject.written:
        subject.stock = subject.written[0] if len(subject.written) == 1 else ""
        return "the file"
    if subject.options.stock:
        subject.stock = subject.options.stock
        is_for_part = subject.options.stock != subject.source.options.stock
        return "configuration of its part" if is_for_part else "configuration"
    if subject.run and subject.run.stock and not is_named:
        subject.stock = subject.run.stock
        return "the file"
    if not naming.links:
        subject.stock = next(s.text for s in reversed(subject.path) if s.kind == "file name")
        return "file name"
    return ""


def _core(naming: Naming) -> str:
    """The last name, with the one that it follows in cod_2019_north."""
    is_tail = len(naming.links) > 1 and naming.links[-1].is_tail
    return " ".join(link.name for link in naming.links[-1 - is_tail :])


def _spelling(
    same: list[Subject], namings: Mapping[Subject, Naming], known: Mapping[str, str]
) -> str:
    """As a table spells it; or else whole, where all agree on that; or else as most files do."""
    core = Counter(sorted(_core(namings[subject]) for subject in same)).most_common(1)[0][0]
    if fold(core) in known:
        return known[fold(core)]
    whole = {
        as_written(subject, subject.level) for subject in same if not subject.looks_like_side_run
    }
    if len(whole) == 1 and (name := whole.pop()) and any(map(_is_named_nearby, same)):
        step = segment(name)
        is_plain = step.marks <= {"filler", "label"} and _digits(name) == _digits(core)
        is_core = is_plain and fold(step.name) == fold(core)
        is_table = not any(subject.run and subject.run.program for subject in same)
        # Words that every year's files have tell no runs apart, so they are part of the name.
        is_intact = _digits(name) == _digits(core) or name in same[0].path[same[0].level].text
        runs = [subject for subject in same if subject.run]
        is_kept = is_intact and len(years_of(runs)) > 1 and are_named_freely(runs)
        if is_kept or (is_core and is_table) or (len(same) == 1 and same[0].run is None):
            return name
    return core


def _is_named_nearby(subject: Subject) -> bool:
    """A table far below 2019_cod_assessment is of cod."""
    file_at = max(i for i, step in enumerate(subject.path) if step.kind == "file name")
    return subject.level >= file_at - 1 or not subject.run or bool(subject.run.program)


def _digits(name: str) -> list[str]:
    return list(filter(str.isdigit, name))


def _of_tables(
    tables: Sequence[Subject], known: Mapping[str, str], of_runs: set[str]
) -> dict[Subject, Naming]:
    """A table of several assessments is a stock's whole history, so its nearest name is taken."""
    namings = {}
    for table in tables:
        links = links_of(table, known)
        last = links[-1].level if links else -1
        is_used = bool(links) and (links[-1].is_inside or fold(links[-1].name) in of_runs)
        nearest = max(i for i, step in enumerate(table.path) if step.kind == "file name") - 1
        # A name such as series_2 is all that tells some tables apart.
        for level in range(len(table.path) - 1, max(last, nearest - 1), -1):
            name = stock_in(table.path[level].text, table.contents.newest)
            if name and not (is_used and (fold(links[-1].name) in of_runs or name.isalpha())):
                links.append(Link(name, level, False, True, False, False))
                break
        if links and not links[-1].is_inside and not (is_used or last >= nearest):
            links = []
        namings[table] = Naming(tuple(links))
    counts = Counter(fold(_core(naming)) for naming in namings.values())
    return {
        t: _with_number(t, naming, counts[fold(_core(naming))]) for t, naming in namings.items()
    }


def _with_number(table: Subject, naming: Naming, n_alike: int) -> Naming:
    """In s_2001, a number that cannot date the table is part of the stock's name."""
    if not naming.links:
        return naming
    step, newest = table.path[naming.links[-1].level], table.contents.newest
    years = [year for year in step.years if year < newest or (year > newest and n_alike > 1)]
    is_date = "stamp" in step.marks or len(YEAR_IN_TEXT.findall(step.text)) > len(step.years)
    if not years or is_date or not (whole := stock_in(step.text, newest)):
        return naming
    return Naming((*naming.links[:-1], replace(naming.links[-1], name=whole, is_tail=False)))
