"""Results of costly pure functions, kept from one run to the next. They change no table.

Each topic is one file: a checksum, and plain values in MessagePack. A file that is absent or
damaged, or that other code wrote, only means that its results are worked out again.
"""

import contextlib
import functools
import hashlib
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

import msgspec

T = TypeVar("T")

# NumPy's scalars are kept as Python's.
_encode = functools.partial(msgspec.msgpack.encode, enc_hook=lambda scalar: scalar.item())


class _Topic:
    def __init__(self, path: Path, code: str) -> None:
        self._path, self._code = path, code.encode()
        self.before: dict[bytes, Any] = {}
        self.now: dict[bytes, Any] = {}
        with contextlib.suppress(OSError):
            stored = path.read_bytes()
            if self._checksum(stored[32:]) == stored[:32]:
                self.before = msgspec.msgpack.decode(stored[32:])

    def save(self) -> None:
        """Only what this run used, so that the file does not grow without end."""
        if self.now.keys() != self.before.keys():
            packed = _encode(self.now)
            with contextlib.suppress(OSError):
                self._path.parent.mkdir(exist_ok=True)
                self._path.unlink(missing_ok=True)
                self._path.write_bytes(self._checksum(packed) + packed)

    def _checksum(self, packed: bytes) -> bytes:
        return hashlib.sha256(self._code + packed).digest()


_open_topic: ContextVar[Callable[[str], _Topic] | None] = ContextVar("topics", default=None)


@contextlib.contextmanager
def kept_in(folder: Path, code: str) -> Iterator[None]:
    """Inside this, `remembered` uses the folder. `code` is a hash of the code that computes."""
    topics: dict[str, _Topic] = {}
    lock = threading.Lock()

    def open_topic(name: str) -> _Topic:
        with lock:
            if name not in topics:
                topics[name] = _Topic(folder / name, code)
            return topics[name]

    token = _open_topic.set(open_topic)
    try:
        yield
    finally:
        _open_topic.reset(token)
    for topic in topics.values():
        topic.save()


def remembered(topic: str, arguments: object, compute: Callable[[], T]) -> T:
    """`compute()`, which must depend on `arguments` alone and give plain values.

    A tuple may come back as a list. The value is shared, so do not change it.
    """
    if (open_topic := _open_topic.get()) is None:
        return compute()
    kept, key = open_topic(topic), hashlib.sha256(_encode(arguments)).digest()
    if key not in kept.now:
        kept.now[key] = kept.before[key] if key in kept.before else compute()
    return kept.now[key]
