"""One input file: its text, whatever the encoding, and what its name says."""

import codecs
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from stocksigma.errors import InputError
from stocksigma.ingest import limits
from stocksigma.ingest.names import path_names
from stocksigma.logs import logger
from stocksigma.settings.loading import quoted
from stocksigma.settings.reading import FileOptions

OPENING_BYTES = 1 << 16

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@dataclass(frozen=True)
class Source:
    """A file being read. `notes` gathers what was assumed on the way."""

    path: Path
    name: str
    options: FileOptions
    notes: list[str] = field(default_factory=list)

    @cached_property
    def opening(self) -> bytes:
        """The first bytes, by which the kind of file is told."""
        limits.refuse_above(limits.FILE_BYTES, self.path.stat().st_size, "bytes", self.name)
        with self.path.open("rb") as stream:
            return stream.read(OPENING_BYTES)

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
        limits.refuse_above(limits.UNPACKED_BYTES, self.path.stat().st_size, "bytes", self.name)
        raw = self.path.read_bytes()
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
        self.note("Is not UTF-8; accented letters were read as Windows-1252.")
        high = bytes(range(128, 256)).decode("cp1252", errors="replace")
        return text.translate(dict(enumerate(high, start=0xDC80)))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def how_to_set(self, *lines: str) -> str:
        """The end of a message: the lines of configuration that settle a problem."""
        entry = ["[[reading.file]]", f"name = {quoted(self.name)}", *lines]
        return "add this to stocksigma.toml:\n" + "\n".join(f"    {line}" for line in entry)

    @property
    def names(self) -> list[str]:
        return path_names(self.path)


def log_notes(source: Source) -> None:
    for note in source.notes:
        logger(__name__).warning("%s: %s", source.name, note)
