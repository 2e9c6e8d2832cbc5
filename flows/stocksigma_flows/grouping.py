"""Put blocks into groups that are each worth a task. A block's outcome is its own, so no
grouping can change a result.
"""

import time
from collections import deque
from collections.abc import Sequence

from stocksigma.simulation.loop import Block, Outcome, run_block

# On Dask, Prefect spends about a third of a second on each task, mostly to copy its settings.
_SHORTEST_SECONDS = 1.0

Timed = list[tuple[Outcome, float]]


def run_group(blocks: Sequence[Block]) -> Timed:
    """Each block's outcome, and the seconds that it took."""
    timed = []
    for block in blocks:
        started = time.perf_counter()
        timed.append((run_block(block), time.perf_counter() - started))
    return timed


class Groups:
    """Hands out the waiting blocks by position, in groups sized from the time of earlier ones.

    Groups shrink towards the end, so that the workers finish together.
    """

    def __init__(self, longest_seconds: float) -> None:
        """An interruption loses the groups under way, so their length has a limit."""
        self._longest = longest_seconds
        self._paces: dict[object, float] = {}
        self._kinds: list[object] = []
        self._waiting: deque[int] = deque()

    def begin(self, blocks: Sequence[Block]) -> None:
        """What was learnt of the rules' pace is kept, since tuning comes in many rounds."""
        self._kinds, self._waiting = list(map(_kind, blocks)), deque(range(len(blocks)))

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self, workers: int) -> list[int]:
        """A block of a kind that has not been timed goes alone."""
        left = sum(self._seconds(position) or 0.0 for position in self._waiting)
        room = min(max(left / (2 * workers), _SHORTEST_SECONDS), self._longest)
        group = [self._waiting.popleft()]
        room -= self._seconds(group[0]) or room
        while self._waiting and 0 < (seconds := self._seconds(self._waiting[0]) or 0) <= room:
            group.append(self._waiting.popleft())
            room -= seconds
        return group

    def learn(self, group: list[int], timed: Timed) -> None:
        for position, (_, seconds) in zip(group, timed, strict=True):
            kind = self._kinds[position]
            # Scenarios differ in cost, so a slow one is remembered for a while.
            self._paces[kind] = max(seconds, (seconds + self._paces.get(kind, 0)) / 2)

    def _seconds(self, position: int) -> float | None:
        return self._paces.get(self._kinds[position])


def _kind(block: Block) -> object:
    """Blocks that take about as long as each other. Users' rules are told apart by function."""
    function = getattr(block.rule, "function", None)
    return type(block.rule), str(function), block.last - block.first, block.years
