"""Which of the names in a run's path is its stock's.

In cod/2023/tuned it is the first, and in NWFSC/2023/cod the last. One path cannot tell which, so
the tree is walked from the top, and each name is judged with its siblings and their contents.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from stocksigma.ingest.identity.branches import (
    Branch,
    latest_with_catches,
    shares_catches,
    under_several_stocks,
)
from stocksigma.ingest.identity.links import Link, chains_of
from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.witness import Likeness
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import (
    is_area,
    is_collection,
    names_animal,
    names_species,
    words_in,
)


class Verdict(Enum):
    """What a name is, below another."""

    # A stock's name, or a folder of stocks.
    STOCK = auto()
    # A run of the stock above.
    RUN = auto()
    # The same, with nothing but its place to say so.
    LIKELY_RUN = auto()
    # Either, so the user must say.
    OPEN = auto()


@dataclass(frozen=True)
class Naming:
    """A subject's names from the top down to its stock's, and how close a call that was."""

    links: tuple[Link, ...]
    is_assumed: bool = False
    # The name above, where that may as well be the stock's.
    rival: str = ""


def find_levels(runs: Sequence[Subject], known: Collection[str]) -> dict[Subject, Naming]:
    """`known` has the folded names of the stocks that tables and the configuration name."""
    top = Branch(-1, chains_of(runs, known))
    judge = _Judge(known, under_several_stocks(top), {r.folder for r in top.main if r.owns_folder})
    found = {run: Naming(()) for run in runs}
    for branch in top.children:
        found.update(judge.descend(branch))
    return found


@dataclass(frozen=True)
class _Judge:
    known: Collection[str]
    shared: set[str]
    model_folders: set[tuple[str, ...]]

    def descend(self, branch: Branch, rival: str = "") -> Iterator[tuple[Subject, Naming]]:
        verdicts = {child: self._verdict(child, branch) for child in branch.children}
        stocks = [child for child, verdict in verdicts.items() if verdict is Verdict.STOCK]
        if self._may_be_rival_models(stocks, branch):
            verdicts |= dict.fromkeys(stocks, Verdict.OPEN)
        own = dict(branch.chains)
        for child, verdict in verdicts.items():
            if verdict in (Verdict.STOCK, Verdict.OPEN):
                yield from self.descend(child, branch.link.name * (verdict is Verdict.OPEN))
                for run in child.chains:
                    del own[run]
        is_assumed = list(verdicts.values()).count(Verdict.LIKELY_RUN) > 1
        for run, chain in own.items():
            yield run, Naming(tuple(chain[: branch.depth + 1]), is_assumed, rival)

    def _may_be_rival_models(self, stocks: list[Branch], parent: Branch) -> bool:
        """cod/francis/2019 and cod/tuned/2019 are laid out as two stocks, but estimate one."""
        names = [child.link.name for child in stocks]
        years = [child.years for child in stocks]
        return (
            len(set().union(*years)) < sum(map(len, years))
            and self._may_be_stock(parent)
            and not any(names_animal(n) or is_area(n) or fold(n) in self.known for n in names)
            and not any(fold(f"{parent.link.name} {name}") in self.known for name in names)
            and not parent.holds_several_fisheries
            and parent.are_alike
        )

    def _verdict(self, child: Branch, parent: Branch) -> Verdict:
        """The strongest evidence is first: the user's word, the catches, the names, the shape."""
        link = child.link
        name = f"{parent.link.name} {link.name}" if link.is_tail else link.name
        if fold(name) in self.known:
            return Verdict.STOCK
        if not child.main:
            is_species = names_species(link.name) and not self._is_one_stock(parent)
            return _stock_if(link.is_dated_first or is_species)
        if link.is_dated_first:
            return self._with_its_own_year(child, parent)
        if parent.holds_several_fisheries:
            return _stock_if(not shares_catches(child, latest_with_catches(parent.direct)))
        verdict = self._by_name(child, parent) or self._by_shape(child, parent)
        is_doubtful = verdict is Verdict.LIKELY_RUN and not self._is_one_stock(parent)
        return Verdict.OPEN if is_doubtful and Likeness.UNRELATED in parent.likenesses else verdict

    def _with_its_own_year(self, child: Branch, parent: Branch) -> Verdict:
        """west/boca_2019 is a stock. cod/wg_2019 is not, if its catches are those of cod/2021."""
        is_one_stock = self._is_one_stock(parent) or parent.has_own_years
        may_be_run = is_one_stock or (self._may_be_stock(parent) and len(child.years) == 1)
        if not may_be_run or names_animal(child.link.name) or is_area(child.link.name):
            return Verdict.STOCK
        if shares_catches(child, parent.witnesses):
            return Verdict.RUN
        is_likely = is_one_stock or (not parent.n_recurring and parent.are_alike)
        is_open = is_likely and parent.link.is_inside and parent.looks_like_one_history
        return Verdict.OPEN if is_open and not parent.holds_several_fisheries else Verdict.STOCK

    def _by_name(self, child: Branch, parent: Branch) -> Verdict | None:
        is_one_stock, words_above = self._is_one_stock(parent), words_in(parent.link.name)
        new = " ".join(word for word in words_in(child.link.name) if word not in words_above)
        if not new:
            # As cod is in Pacific cod, or in cod and hake.
            return _stock_if(not is_one_stock or (not parent.direct and len(parent.children) > 1))
        below = [each.name for run in child.main for each in child.chains[run][child.depth + 1 :]]
        is_dated_stock = parent.has_own_years or (is_one_stock and child.link.follows_year)
        if is_dated_stock and len(child.years) == 1 and len(words_in(new)) > 1:
            # As shrimp_bycatch is in cod/2023.
            return _stock_if(not shares_catches(child, parent.direct)) if is_area(new) else None
        if names_animal(new) or (not is_one_stock and any(map(names_species, below))):
            return _stock_if(not (is_one_stock and shares_catches(child, parent.witnesses)))
        if is_area(child.link.name):
            return _stock_if(not shares_catches(child, parent.direct))
        return None

    def _by_shape(self, child: Branch, parent: Branch) -> Verdict:
        """A stock's name comes back year after year, and a run's is found under other stocks."""
        link, may_be_stock = child.link, self._may_be_stock(parent)
        if all(map(self._is_in_a_model_folder, child.main)):
            return Verdict.RUN
        if shares_catches(child, parent.witnesses):
            return self._with_shared_catches(child, parent)
        if not may_be_stock:
            return self._in_a_collection(child, parent)
        if fold(link.name) in self.shared or (parent.has_own_years and link.follows_year):
            return Verdict.RUN
        if link.is_tail and parent.n_recurring > 1:
            return Verdict.OPEN if parent.are_alike and not parent.takes_turns else Verdict.STOCK
        if self._is_one_stock(parent):
            is_stock = len(child.years) > 1 and not link.follows_year
            return Verdict.STOCK if is_stock else Verdict.LIKELY_RUN
        if not child.main[0].is_dated:
            if parent.are_alike and not parent.n_recurring:
                return Verdict.LIKELY_RUN
            return Verdict.OPEN if parent.looks_like_one_history else Verdict.STOCK
        return self._with_recurring_names(parent) if parent.n_recurring else Verdict.LIKELY_RUN

    def _with_shared_catches(self, child: Branch, parent: Branch) -> Verdict:
        if parent.n_recurring > 1 and not self._is_one_stock(parent):
            # Each has a history of its own, and catches may have been given for a whole complex.
            return Verdict.OPEN if parent.are_alike and not parent.takes_turns else Verdict.STOCK
        if self._may_be_stock(parent) or parent.are_alike:
            return Verdict.RUN
        return _stock_if(bool(parent.n_recurring) or not child.link.follows_year)

    def _in_a_collection(self, child: Branch, parent: Branch) -> Verdict:
        """The input folder may be one stock's, if as stocks none would have two assessments."""
        if not (parent.looks_like_one_history and child.link.follows_year):
            return Verdict.STOCK
        if parent.n_recurring:
            return Verdict.OPEN if parent.are_alike else Verdict.STOCK
        return Verdict.LIKELY_RUN if parent.are_alike else Verdict.OPEN

    def _with_recurring_names(self, parent: Branch) -> Verdict:
        """NWFSC/2019/BOCA and aaa/2019/mgmt have one shape, but only aaa stands among stocks."""
        siblings = parent.parent.children if parent.parent else []
        is_among_stocks = any(map(self._is_plainly_a_stock, siblings))
        if len(parent.children) == 1:
            below = (link for chain in parent.chains.values() for link in chain[parent.depth + 1 :])
            is_repeated = fold(parent.link.name) in {fold(link.name) for link in below}
            return _stock_if(not (is_among_stocks or is_repeated))
        if parent.looks_like_one_history:
            return Verdict.LIKELY_RUN if is_among_stocks and parent.are_alike else Verdict.OPEN
        return Verdict.OPEN if parent.are_alike and is_among_stocks else Verdict.STOCK

    def _is_plainly_a_stock(self, branch: Branch) -> bool:
        takes_turns = branch.looks_like_one_history and not branch.n_recurring
        return self._is_one_stock(branch) or branch.has_own_years or takes_turns

    def _is_one_stock(self, branch: Branch) -> bool:
        return names_species(branch.link.name) or fold(branch.link.name) in self.known

    def _may_be_stock(self, branch: Branch) -> bool:
        """The input folder's own name, an area's or rockfish is more likely a collection's."""
        is_plain = branch.link.is_inside and not is_collection(branch.link.name)
        return is_plain or branch.has_own_years or self._is_one_stock(branch)

    def _is_in_a_model_folder(self, run: Subject) -> bool:
        deepest = len(run.folder) - bool(run.model.program)
        return any(run.folder[:n] in self.model_folders for n in range(deepest + 1))


def _stock_if(is_stock: bool) -> Verdict:
    return Verdict.STOCK if is_stock else Verdict.RUN
