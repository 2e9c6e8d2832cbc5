"""Which of the names in a run's path is its stock's.

In cod/2023/tuned it is the first, and in NWFSC/2023/cod the last. One path cannot tell which, so
the tree is walked from the top, and each name is judged with its siblings and their contents.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from stocksigma.ingest.identity.hierarchy import (
    Branch,
    Link,
    chains_of,
    latest_with_catches,
    shares_catches,
    under_several_stocks,
)
from stocksigma.ingest.identity.runs import FiledRun, Folder
from stocksigma.ingest.identity.similarity import Likeness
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
    """A run's names from the top down to its stock's, and how close a call that was."""

    links: tuple[Link, ...]
    # The last rule that was applied on the way down.
    rule: str = ""
    is_assumed: bool = False
    # The name above, where that may as well be the stock's.
    rival: str = ""


@dataclass(frozen=True)
class _Tree:
    """What is known of all the runs."""

    # The folded names of the stocks that tables and the configuration name.
    known: Collection[str]
    under_several: set[str]
    model_folders: set[Folder]

    def is_one_stock(self, branch: Branch) -> bool:
        return names_species(branch.link.name) or fold(branch.link.name) in self.known

    def may_be_stock(self, branch: Branch) -> bool:
        """The input folder's own name, an area's or rockfish is more likely a collection's."""
        is_plain = branch.link.is_inside and not is_collection(branch.link.name)
        return is_plain or branch.has_own_years or self.is_one_stock(branch)

    def is_plainly_a_stock(self, branch: Branch) -> bool:
        takes_turns = branch.looks_like_one_history and not branch.n_recurring
        return self.is_one_stock(branch) or branch.has_own_years or takes_turns


@dataclass(frozen=True)
class _Name:
    """The question that the rules answer: is the child a stock, or a run of the parent?"""

    child: Branch
    parent: Branch
    tree: _Tree

    @property
    def link(self) -> Link:
        return self.child.link

    @property
    def is_below_one_stock(self) -> bool:
        return self.tree.is_one_stock(self.parent)

    @property
    def may_be_below_stock(self) -> bool:
        return self.tree.may_be_stock(self.parent)

    @cached_property
    def new_words(self) -> str:
        above = words_in(self.parent.link.name)
        return " ".join(word for word in words_in(self.link.name) if word not in above)

    @cached_property
    def is_phrase_in_a_year(self) -> bool:
        """As shrimp_bycatch is in cod/2023."""
        is_dated = self.parent.has_own_years or (self.is_below_one_stock and self.link.follows_year)
        return is_dated and len(self.child.years) == 1 and len(words_in(self.new_words)) > 1

    @cached_property
    def may_be_dated_run(self) -> bool:
        """As wg is in cod/wg_2019."""
        if not self.link.is_dated_first or names_animal(self.link.name) or is_area(self.link.name):
            return False
        is_once = self.may_be_below_stock and len(self.child.years) == 1
        return self.is_below_one_stock or self.parent.has_own_years or is_once

    @cached_property
    def shares_catches(self) -> bool:
        return shares_catches(self.child, self.parent.with_catches)

    @property
    def is_among_stocks(self) -> bool:
        """Whether the parent has a sibling that is plainly a stock."""
        above = self.parent.parent
        return above is not None and any(map(self.tree.is_plainly_a_stock, above.children))

    def likely_run(self) -> Verdict:
        """The user is asked if estimates below a name that may be a collection are unrelated."""
        is_doubtful = not self.is_below_one_stock and Likeness.UNRELATED in self.parent.likenesses
        return Verdict.OPEN if is_doubtful else Verdict.LIKELY_RUN

    def stock_unless_rival_model(self) -> Verdict:
        is_rival = self.parent.are_alike and not self.parent.takes_turns
        return Verdict.OPEN if is_rival else Verdict.STOCK


def _stock_if(is_stock: bool) -> Verdict:
    return Verdict.STOCK if is_stock else Verdict.RUN


def known_stock(it: _Name) -> Verdict | None:
    """A name is a stock if `stocks.csv`, a stock column or a setting gives it."""
    name = f"{it.parent.link.name} {it.link.name}" if it.link.is_tail else it.link.name
    return Verdict.STOCK if fold(name) in it.tree.known else None


def only_side_runs(it: _Name) -> Verdict | None:
    """A name that has only peels and sensitivity runs is a stock if a year follows it or it names a
    species. Otherwise it is a run.
    """
    if it.child.main:
        return None
    is_species = names_species(it.link.name) and not it.is_below_one_stock
    return _stock_if(it.link.is_dated_first or is_species)


def dated_with_same_catches(it: _Name) -> Verdict | None:
    """A dated name below a stock, such as `cod/wg_2019`, is a run of that stock if it has the same
    catch history as the stock's other runs.
    """
    return Verdict.RUN if it.may_be_dated_run and it.shares_catches else None


def dated_in_one_history(it: _Name) -> Verdict | None:
    """Dated names below a stock that never share a year may be either its runs or separate stocks,
    so you are asked.
    """
    parent = it.parent
    if not (it.may_be_dated_run and parent.link.is_inside and parent.looks_like_one_history):
        return None
    is_one_stock = it.is_below_one_stock or parent.has_own_years
    is_likely = is_one_stock or (not parent.n_recurring and parent.are_alike)
    return Verdict.OPEN if is_likely and not parent.holds_several_fisheries else None


def stands_before_its_year(it: _Name) -> Verdict | None:
    """A name that comes before its year, as in `boca/2019` or `boca_2019`, is a stock."""
    return Verdict.STOCK if it.link.is_dated_first else None


def unrelated_catches(it: _Name) -> Verdict | None:
    """In a folder whose runs have unrelated catch histories, a name is a stock unless it has the
    catches of the folder's own run.
    """
    if not it.parent.holds_several_fisheries:
        return None
    return _stock_if(not shares_catches(it.child, latest_with_catches(it.parent.direct)))


def repeats_name_above(it: _Name) -> Verdict | None:
    """A name that repeats words of the folder above is a run if that folder is one stock's, as with
    `Pacific cod/cod`, and a stock otherwise, as with `cod and hake/cod`.
    """
    if it.new_words:
        return None
    is_one_of_several = not it.parent.direct and len(it.parent.children) > 1
    return _stock_if(not it.is_below_one_stock or is_one_of_several)


def kind_of_fish(it: _Name) -> Verdict | None:
    """The name of a kind of fish, or of a folder of them, is a stock unless it lies below one stock
    and has the same catch history as the runs beside it.
    """
    if it.is_phrase_in_a_year:
        return None
    below = (
        link.name for run in it.child.main for link in it.child.chains[run][it.child.depth + 1 :]
    )
    holds_fish = not it.is_below_one_stock and any(map(names_species, below))
    if names_animal(it.new_words) or holds_fish:
        return _stock_if(not (it.is_below_one_stock and it.shares_catches))
    return None


def area(it: _Name) -> Verdict | None:
    """The name of an area is a stock, unless it has the same catch history as the run that it is
    kept with.
    """
    if is_area(it.new_words if it.is_phrase_in_a_year else it.link.name):
        return _stock_if(not shares_catches(it.child, it.parent.direct))
    return None


def in_a_model_folder(it: _Name) -> Verdict | None:
    """A name inside the folder of another model run is a run of the same stock."""
    folders = it.tree.model_folders
    is_inside = all(not folders.isdisjoint(run.folders_above()) for run in it.child.main)
    return Verdict.RUN if is_inside else None


def takes_turns_and_agrees(it: _Name) -> Verdict | None:
    """Names that alternate between years, as in `quillback/2019/smith` and `quillback/2021/jones`,
    are runs of one stock if their catches or estimates agree.
    """
    parent = it.parent
    if not (it.may_be_below_stock and it.link.follows_year and parent.n_recurring > 1):
        return None
    if not (parent.takes_turns and (it.shares_catches or parent.are_alike)):
        return None
    return Verdict.RUN if it.shares_catches else Verdict.LIKELY_RUN


def histories_with_same_catches(it: _Name) -> Verdict | None:
    """Names that each have several years of assessments are stocks even if they share a catch
    history, which may be that of a whole complex. If their estimates agree too, you are asked.
    """
    if it.shares_catches and it.parent.n_recurring > 1 and not it.is_below_one_stock:
        return it.stock_unless_rival_model()
    return None


def same_catches(it: _Name) -> Verdict | None:
    """A name with the same catch history as the names beside it is a run, unless the folder above
    is only a collection of stocks.
    """
    if not it.shares_catches:
        return None
    if it.may_be_below_stock or it.parent.are_alike:
        return Verdict.RUN
    return _stock_if(bool(it.parent.n_recurring) or not it.link.follows_year)


def in_a_collection(it: _Name) -> Verdict | None:
    """A name directly below the input folder, an area or a species group is a stock, unless the
    names there look like successive assessments of one stock.
    """
    parent = it.parent
    if it.may_be_below_stock:
        return None
    if not (parent.looks_like_one_history and it.link.follows_year):
        return Verdict.STOCK
    if parent.n_recurring:
        return Verdict.OPEN if parent.are_alike else Verdict.STOCK
    return it.likely_run() if parent.are_alike else Verdict.OPEN


def found_under_several_stocks(it: _Name) -> Verdict | None:
    """A name that is found below several stocks, as in `cod/2019/tuned` and `hake/2019/tuned`, is a
    run.
    """
    return Verdict.RUN if fold(it.link.name) in it.tree.under_several else None


def in_a_stocks_year(it: _Name) -> Verdict | None:
    """A name that follows the year is a run if the name above it has dated runs of its own."""
    return Verdict.RUN if it.parent.has_own_years and it.link.follows_year else None


def recurring_suffix(it: _Name) -> Verdict | None:
    """Suffixes, as in `cod_2019_a` and `cod_2019_b`, mark separate stocks if both recur in other
    years.
    """
    return it.stock_unless_rival_model() if it.link.is_tail and it.parent.n_recurring > 1 else None


def below_one_stock(it: _Name) -> Verdict | None:
    """A name below a species is a run, unless it recurs in several years and comes before the year
    in the path.
    """
    if not it.is_below_one_stock:
        return None
    is_stock = len(it.child.years) > 1 and not it.link.follows_year
    return Verdict.STOCK if is_stock else it.likely_run()


def undated_name(it: _Name) -> Verdict | None:
    """Where the paths have no year, names with similar estimates are runs of one stock, and other
    names are stocks.
    """
    if it.child.main[0].is_dated:
        return None
    if it.parent.are_alike and not it.parent.n_recurring:
        return it.likely_run()
    return Verdict.OPEN if it.parent.looks_like_one_history else Verdict.STOCK


def only_recurring_name(it: _Name) -> Verdict | None:
    """A name that alone follows the year in every year is the stock, as in `NWFSC/2019/BOCA`. It is
    a run if the name above stands among other stocks, as in `pop/2019/mgmt`.
    """
    parent = it.parent
    if not parent.n_recurring or len(parent.children) > 1:
        return None
    below = (link for chain in parent.chains.values() for link in chain[parent.depth + 1 :])
    is_repeated = fold(parent.link.name) in {fold(link.name) for link in below}
    return _stock_if(not (it.is_among_stocks or is_repeated))


def recurring_names(it: _Name) -> Verdict | None:
    """Names that recur year after year are stocks, unless their estimates and years suggest the
    runs of one stock.
    """
    if not it.parent.n_recurring:
        return None
    are_runs = it.parent.are_alike and it.is_among_stocks
    if it.parent.looks_like_one_history:
        return it.likely_run() if are_runs else Verdict.OPEN
    return Verdict.OPEN if are_runs else Verdict.STOCK


def used_once(it: _Name) -> Verdict:
    """Any other name is taken to be a run of the stock above it, with a warning."""
    return it.likely_run()


# The strongest evidence is first: the user's word, the catches, the words, and the tree's shape.
LEVEL_RULES = (
    known_stock,
    only_side_runs,
    dated_with_same_catches,
    dated_in_one_history,
    stands_before_its_year,
    unrelated_catches,
    repeats_name_above,
    kind_of_fish,
    area,
    in_a_model_folder,
    takes_turns_and_agrees,
    histories_with_same_catches,
    same_catches,
    in_a_collection,
    found_under_several_stocks,
    in_a_stocks_year,
    recurring_suffix,
    below_one_stock,
    undated_name,
    only_recurring_name,
    recurring_names,
    used_once,
)


def find_levels(runs: Sequence[FiledRun], known: Collection[str]) -> dict[FiledRun, Naming]:
    """`known` has the folded names of the stocks that tables and the configuration name."""
    top = Branch(-1, chains_of(runs, known))
    tree = _Tree(known, under_several_stocks(top), {r.folder for r in top.main if r.owns_folder})
    found = dict.fromkeys(runs, Naming(()))
    for branch in top.children:
        found.update(_descend(branch, tree, "", ""))
    return found


def _descend(
    branch: Branch, tree: _Tree, rule: str, rival: str
) -> Iterator[tuple[FiledRun, Naming]]:
    """`rule` made the branch a stock, and `rival` is the name above if it left that open."""
    verdicts = {child: _verdict(_Name(child, branch, tree)) for child in branch.children}
    stocks = [child for child, (verdict, _) in verdicts.items() if verdict is Verdict.STOCK]
    are_rivals = _may_be_rival_models(stocks, branch, tree)
    rules = dict.fromkeys(branch.chains, rule)
    for child, (verdict, name) in verdicts.items():
        if verdict in (Verdict.RUN, Verdict.LIKELY_RUN):
            rules |= dict.fromkeys(child.chains, name)
            continue
        is_open = are_rivals or verdict is Verdict.OPEN
        yield from _descend(child, tree, name, branch.link.name if is_open else "")
        for run in child.chains:
            del rules[run]
    is_assumed = sum(verdict is Verdict.LIKELY_RUN for verdict, _ in verdicts.values()) > 1
    for run, name in rules.items():
        yield run, Naming(tuple(branch.chains[run][: branch.depth + 1]), name, is_assumed, rival)


def _verdict(name: _Name) -> tuple[Verdict, str]:
    return next((verdict, rule.__name__) for rule in LEVEL_RULES if (verdict := rule(name)))


def _may_be_rival_models(stocks: list[Branch], parent: Branch, tree: _Tree) -> bool:
    """cod/francis/2019 and cod/tuned/2019 are laid out as two stocks, but estimate one."""
    names = [child.link.name for child in stocks]
    years = [child.years for child in stocks]
    return (
        len(set().union(*years)) < sum(map(len, years))
        and tree.may_be_stock(parent)
        and not any(names_animal(n) or is_area(n) or fold(n) in tree.known for n in names)
        and not any(fold(f"{parent.link.name} {name}") in tree.known for name in names)
        and not parent.holds_several_fisheries
        and parent.are_alike
    )
