"""The failures that end in a line of explanation, and not in a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

from stocksigma.errors import InputError


class OutOfMemory(MemoryError):
    """Its message says what to reduce."""


EXPLAINED = (InputError, OSError, OutOfMemory)


@contextmanager
def if_out_of_memory(advice: str) -> Iterator[None]:
    """The innermost advice is the one given."""
    try:
        yield
    except OutOfMemory:
        raise
    except MemoryError:
        raise OutOfMemory(f"Out of memory. {advice}") from None
