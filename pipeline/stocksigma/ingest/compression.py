"""Take gzip, bzip2 and xz off a stream of bytes."""

import bz2
import contextlib
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from stocksigma.errors import InputError

_SUFFIXES = (".gz", ".bz2", ".xz")
# R compresses its files itself, and people compress them again.
MOST_LAYERS = 3

_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9][1\x17]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


def bare(path: Path) -> Path:
    """The name that a file had before it was compressed."""
    while path.suffix.lower() in _SUFFIXES:
        path = path.with_suffix("")
    return path


@contextlib.contextmanager
def expanded(stream: IO[bytes], name: str) -> Iterator[IO[bytes]]:
    """The stream without its compression; the same stream if it has none."""
    with contextlib.ExitStack() as layers:
        try:
            for _ in range(MOST_LAYERS + 1):
                start = stream.read(6)
                stream.seek(0)
                opener = next((o for mark, o in _OPENERS.items() if re.match(mark, start)), None)
                if opener is None:
                    yield stream
                    return
                stream = layers.enter_context(opener(stream))
        except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            if getattr(error, "errno", None):
                # The disk failed, not the content.
                raise
            raise damaged(name, "compressed file", error) from None
    raise InputError(f"{name}: is compressed more than {MOST_LAYERS} times over. Unpack it.")


def damaged(name: str, kind: str, error: BaseException) -> InputError:
    cause = " ".join(str(error).split())[:100] or type(error).__name__
    return InputError(
        f"{name}: this {kind} is cut short or damaged ({cause}). Copy or save it again."
    )
