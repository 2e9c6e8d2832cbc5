"""Whether one name in several places is one stock or several."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations

from stocksigma.ingest.identity.branches import latest_likeness, years_of
from stocksigma.ingest.identity.levels import Naming
from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.witness import Likeness, same_catches, same_values
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import is_area, names_species


def by_place(same: list[Subject], namings: Mapping[Subject, Naming]) -> dict[str, list[Subject]]:
    """One name below several others, as in GOA/cod and BSAI/cod, takes theirs if they differ."""
    places: dict[tuple[str, ...], list[Subject]] = defaultdict(list)
    spelled: dict[str, str] = {}
    for subject in same:
        *above, last = namings[subject].links
        names = [link.name for link in above[: len(above) - last.is_tail] if link.is_inside]
        spelled |= {fold(name): name for name in names}
        places[tuple(map(fold, names))].append(subject)
    shared = set.intersection(*map(set, places))
    own = {key: " ".join(spelled[name] for name in key if name not in shared) for key in places}
    is_area_name = is_area(namings[same[0]].links[-1].name)
    if not any(
        _differ(own[a], own[b], places[a], places[b], is_area_name)
        for a, b in combinations(places, 2)
    ):
        return {"": same}
    apart: dict[str, list[Subject]] = defaultdict(list)
    for key, members in places.items():
        apart[own[key]] += members
    return apart


def _differ(
    one: str, other: str, ones: list[Subject], others: list[Subject], is_area_name: bool
) -> bool:
    runs = [[s.run for s in group if s.run and s.run.catch] for group in (ones, others)]
    if not (one and other):
        return False
    same = same_catches(runs[0][-1], runs[1][-1]) if all(runs) else None
    if same is not None and not (names_species(one) and names_species(other)):
        return not same
    if is_area_name or any(test(one) and test(other) for test in (is_area, names_species)):
        return True
    return _are_two_histories(*([s for s in group if _is_main(s)] for group in (ones, others)))


def _is_main(subject: Subject) -> bool:
    return bool(subject.run) and not subject.looks_like_side_run


def _are_two_histories(ones: list[Subject], others: list[Subject]) -> bool:
    """Each has several years, over the same period, and their estimates are not alike."""
    years, other_years = years_of(ones), years_of(others)
    if min(len(years), len(other_years)) < 2:
        return False
    found = latest_likeness(ones, others)
    overlap = min(years) <= max(other_years) and min(other_years) <= max(years)
    is_copied = any(same_values(a.model, b.model) for a in ones for b in others)
    return not is_copied and (
        found is Likeness.UNRELATED or (found is Likeness.UNKNOWN and overlap)
    )
