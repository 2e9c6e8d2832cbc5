"""One input file: its bytes, packed or not, and its text, whatever the encoding."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from stocksigma.errors import InputError
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.beside import bare, paths_beside, plain, wanted
from stocksigma.logs import logger
from stocksigma.sections.loading import quoted
from stocksigma.sections.reading import FileOptions
from stocksigma.vocabulary.file_names import path_names

# R compresses its files itself, and people compress them again.
_MOST_LAYERS = 3

_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9][1\x17]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}

ZSTD = b"\x28\xb5\x2f\xfd"
OPENING_BYTES = 1 << 16

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@dataclass(frozen=True, eq=False)
class Member:
    """A file's place in a zip file. `folder` has the files of its folder there, by plain name."""

    archive: zipfile.ZipFile
    info: zipfile.ZipInfo
    folder: dict[str, "Source"] = field(repr=False)


@dataclass(frozen=True)
class Source:
    """A file being read. `notes` gathers what was assumed on the way.

    `path` is where the file would be if unpacked, and serves for names only: the bytes come
    from `data`, `text` or `open`. `stored` is the file on disk, if that may differ.
    `options.name` is the name by which an entry of the configuration matches this file alone.
    """

    path: Path
    name: str
    options: FileOptions
    notes: list[str] = field(default_factory=list)
    stored: Path | None = None
    member: Member | None = None
    # The rule, the reason and the count of each lot of numbers that was passed over.
    skipped: list[tuple[str, str, int]] = field(default_factory=list)

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes, as a stream that can seek."""
        with self._stream() as stream:
            on_disk = isinstance(stream, io.BufferedReader)
            yield stream if on_disk else io.BytesIO(self._whole(stream))

    def data(self) -> bytes:
        """All the unpacked bytes. They are not kept."""
        with self._stream() as stream:
            return self._whole(stream)

    def further_sizes(self) -> Iterator[int]:
        """Piece by piece, the size of what it expands to if it is compressed. Nothing is kept."""
        with self._packed_stream() as packed, _expanded(packed, self.name) as stream:
            while stream is not packed and (part := stream.read(1 << 24)):
                yield len(part)

    def without_zstd(self) -> Iterator[bytes]:
        """Piece by piece. Of our formats only R's is compressed so, and it cannot seek."""
        import pyarrow as pa

        with pa.CompressedInputStream(pa.BufferReader(self.data()), "zstd") as stream:
            while part := stream.read(1 << 24):
                yield part

    def beside(self) -> dict[str, "Source"]:
        """The files of its folder, on disk or in its zip file, that `beside.wanted` allows it."""
        if self.member:
            there = self.member.folder
            return {
                name: there[name] for name in wanted(self.path.name, there.keys) if name in there
            }
        folder = self.name[: self.name.rfind("/") + 1]
        return {
            plain(path.name): Source(bare(path), folder + path.name, FileOptions(""), stored=path)
            for path in paths_beside(self.stored or self.path)
        }

    @contextlib.contextmanager
    def _stream(self) -> Iterator[IO[bytes]]:
        with self._packed_stream() as packed, _expanded(packed, self.name) as stream:
            yield stream

    def _packed_stream(self) -> IO[bytes]:
        if self.member is None:
            path = self.stored or self.path
            limits.refuse_above(limits.FILE_BYTES, path.stat().st_size, "bytes", self.name)
            return path.open("rb")
        if self.member.info.flag_bits & 1:
            raise InputError(f"{self.name}: its zip file has a password. Unpack it first.")
        try:
            return self.member.archive.open(self.member.info)
        except NotImplementedError as error:
            raise InputError(f"{self.name}: cannot be unpacked ({error}). Unzip it.") from None
        except (zipfile.BadZipFile, ValueError, OSError) as error:
            raise damaged(self.name, "part of a zip file", error) from None

    def _whole(self, stream: IO[bytes]) -> bytes:
        if isinstance(stream, io.BufferedReader):
            size = (self.stored or self.path).stat().st_size
            limits.refuse_above(limits.UNPACKED_BYTES, size, "bytes", self.name)
            return stream.read()
        whole = io.BytesIO()
        while part := stream.read(1 << 24):
            whole.write(part)
            limits.refuse_above(
                limits.UNPACKED_BYTES, whole.tell(), "bytes when unpacked", self.name
            )
        return whole.getvalue()

    @cached_property
    def opening(self) -> bytes:
        """The first bytes, by which the kind of file is told."""
        return self.start(OPENING_BYTES)

    def start(self, n_bytes: int) -> bytes:
        with self._stream() as stream:
            return stream.read(n_bytes)

    @cached_property
    def encoding(self) -> str:
        """The encoding that the file marks or the configuration gives; otherwise UTF-8."""
        for mark, encoding in _MARKS.items():
            if self.opening.startswith(mark):
                return encoding
        for encoding, zeros in ("utf-16-le", self.opening[1::2]), ("utf-16-be", self.opening[::2]):
            if zeros.count(0) > 0.8 * len(zeros) and self.opening.count(0) <= len(zeros):
                return encoding
        return self.options.encoding or "utf-8"

    @cached_property
    def opening_text(self) -> str:
        return self.opening.decode(self.encoding, errors="replace")

    @property
    def is_text(self) -> bool:
        controls = re.findall(r"[\x00-\x08\x0e-\x19]", self.opening_text[:2000])
        return len(controls) <= 0.03 * len(self.opening_text[:2000])

    def text(self) -> str:
        raw = self.data()
        try:
            return raw.decode(self.encoding)
        except UnicodeDecodeError:
            if not self.encoding.startswith("utf-8"):
                raise InputError(
                    f"{self.name}: is not whole {self.encoding} text, so it may be cut short or "
                    "damaged. Save it again as UTF-8."
                ) from None
        return self._western(raw.decode("utf-8-sig", errors="surrogateescape"))

    def _western(self, text: str) -> str:
        """Lone bytes that are not UTF-8 are Western accents; runs of them are another script."""
        if run := re.search("[\udc80-\udcff]{3}|([\udc80-\udcff].?){4}", text):
            raise InputError(
                f"{self.name}, row {text.count(chr(10), 0, run.start()) + 1}: the text is not "
                "UTF-8, and its encoding cannot be told. Save the file as UTF-8, or "
                + self.how_to_set('encoding = "cp1251"  # or cp932, gbk, ...')
            )
        self.note("It is not UTF-8; accented letters were read as Windows-1252.")
        high = bytes(range(128, 256)).decode("cp1252", errors="replace")
        return text.translate(dict(enumerate(high, start=0xDC80)))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def skip(self, rule: str, reason: str, n_values: int | None) -> None:
        """Warn of something passed over. It gets a row of `exclusions` unless it has 0 numbers."""
        self.note(reason)
        if n_values != 0 and (rule, reason, n_values or 0) not in self.skipped:
            self.skipped.append((rule, reason, n_values or 0))

    def how_to_set(self, *lines: str) -> str:
        """The end of a message: the lines of configuration that settle a problem."""
        entry = ["[[reading.file]]", f"name = {quoted(self.options.name)}", *lines]
        return "add this to stocksigma.toml:\n" + "\n".join(f"    {line}" for line in entry)

    @property
    def names(self) -> list[str]:
        return path_names(self.path)


def damaged(name: str, kind: str, error: BaseException) -> InputError:
    cause = " ".join(str(error).split())[:100] or type(error).__name__
    return InputError(
        f"{name}: this {kind} is cut short or damaged ({cause}). Copy or save it again."
    )


def log_notes(source: Source) -> None:
    for note in source.notes:
        logger(__name__).warning("%s: %s", source.name, note)


@contextlib.contextmanager
def _expanded(stream: IO[bytes], name: str) -> Iterator[IO[bytes]]:
    """The stream without its compression; the same stream if it has none."""
    with contextlib.ExitStack() as layers:
        try:
            for _ in range(_MOST_LAYERS + 1):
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
    raise InputError(f"{name}: is compressed more than {_MOST_LAYERS} times over. Unpack it.")
