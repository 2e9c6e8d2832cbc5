"""What a stage declares, and what follows from that: what it is handed, and the graph."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from stocksigma.schemas.base import Tables
from stocksigma.settings import Settings


@dataclass(frozen=True)
class Stage:
    """A function from tables to tables. A table that it both takes and gives is replaced."""

    name: str
    function: Callable[[Tables, Settings], Tables]
    # Without all of these it has nothing to do, and is skipped.
    needs: tuple[str, ...] = ()
    # It is handed these too, where the run has them.
    reads: tuple[str, ...] = ()
    gives: tuple[str, ...] = ()
    # Whether an input can make it fail, so that `check` must rehearse it.
    can_refuse: bool = True

    @property
    def takes(self) -> tuple[str, ...]:
        return (*self.needs, *self.reads)

    def is_due(self, present: Collection[str]) -> bool:
        return all(name in present for name in self.needs)

    def run(self, tables: Tables, settings: Settings) -> Tables:
        """The tables that it gives. It sees only those that it declares, and cannot change them."""
        # pandas copies on write, so a shallow copy protects the original and costs nothing.
        handed = {name: tables[name].copy(deep=False) for name in self.takes if name in tables}
        given = self.function(handed, settings)
        if undeclared := given.keys() - set(self.gives):
            raise AssertionError(f"'{self.name}' gave {sorted(undeclared)} without declaring it")
        return given


def upstream(stage: Stage, earlier: Iterable[Stage]) -> dict[str, Stage]:
    """For each table that the stage takes, the last of the earlier stages to give it."""
    return {name: each for each in earlier for name in each.gives if name in stage.takes}


def still_wanted(tables: Tables, later: Sequence[Stage], unstored: Collection[str]) -> Tables:
    """Without the tables that are not stored and that no later stage takes, which are large."""
    taken = {name for stage in later for name in stage.takes}
    return {name: t for name, t in tables.items() if name in taken or name not in unstored}
