"""R's files: .rda, .RData and .rds in any encoding, and the text of dput, such as .rdat."""

import contextlib
import io
import re
import struct
from collections.abc import Iterator

import pyarrow as pa

from stocksigma.errors import InputError
from stocksigma.ingest.containers.r import dput
from stocksigma.ingest.containers.r.objects import (
    Found,
    RObject,
    TooManyObjects,
    contents,
    is_frame,
    is_headed_matrix,
    may_be_table,
    n_rows,
    short_names,
    table,
)
from stocksigma.ingest.containers.r.serialised import Ascii, Binary, Stream
from stocksigma.ingest.containers.sheet import Sheet, typed_sheet
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import ZSTD, Source, damaged
from stocksigma.text import first_few

# A workspace's mark, if it is one, and the letter of its encoding, before the format's version.
_SERIALISED = re.compile(
    rb"(RD[XAB][23]\r?\n)?(?:(X)\n(?=\0\0\0)|(B)\n(?=[\x02\x03]\0\0\0)"
    rb"|(A)\r?\n(?=[23]\r?\n\d{6}\r?\n))"
)
_DPUT = re.compile(r"(?:\s++|#[^\r\n]*+)*+(?:\S+ *<-\s*)?(?:structure|list|new)\(")


def is_r(source: Source) -> bool:
    opening = source.opening
    if opening.startswith(ZSTD):
        return source.suffix in (".rda", ".rdata", ".rds")
    return bool(_SERIALISED.match(opening) or _DPUT.match(source.opening_text))


def objects(source: Source) -> RObject:
    """A list of an R file's objects, named if it is a workspace.

    It is kept with the source, as a cached property is, so that looking for models and then for
    tables decodes the file once.
    """
    if "r_objects" not in vars(source):
        with _damage(source):
            vars(source)["r_objects"] = _decoded(source)
    return vars(source)["r_objects"]


def is_ignored(source: Source, path: tuple[str, ...]) -> bool:
    """Whether the settings leave an object out, which is then on record."""
    named = set(source.options.ignore_sheets) & {*path, "$".join(path)}
    for name in sorted(named):
        source.skip("ignored", f"The object {name} is ignored, as configured.", None)
    return bool(named)


def tables(source: Source) -> list[Found]:
    """The data frames that have rows; failing those, the matrices that have column names."""
    held = list(contents(objects(source)))
    found = [(path, item) for path, item in held if is_frame(item) and n_rows(item)]
    return found or [(path, item) for path, item in held if is_headed_matrix(item)]


def read(source: Source) -> list[Sheet]:
    """The tables in a file; none if it is not R's."""
    if not is_r(source):
        return []
    found = [(path, item) for path, item in tables(source) if not is_ignored(source, path)]
    _account_for_rest(source, {id(item) for _, item in found})
    # The sheets hold what is needed, and the file's bytes can go.
    del vars(source)["r_objects"]
    tabs = short_names([path for path, _ in found])
    with _damage(source):
        return [
            typed_sheet(source, table(item), tab)
            for tab, (_, item) in zip(tabs, found, strict=True)
        ]


def _account_for_rest(source: Source, read: set[int]) -> None:
    names = [
        "$".join(path)
        for path, item in contents(objects(source))
        if id(item) not in read and may_be_table(item) and not is_ignored(source, path)
    ]
    if names:
        reason = (
            f"Only its tables were read, and not these: {first_few(names)}. If one is an input, "
            "save it on its own."
        )
        source.skip("not_read", reason, None)


def _decoded(source: Source) -> RObject:
    if _DPUT.match(source.opening_text):
        text = source.data().decode(source.encoding, errors="replace").rstrip("\x1a")
        return dput.parse(re.sub(r"\r\n?", "\n", text) if "\r" in text else text)
    data = _without_zstd(source) if source.opening.startswith(ZSTD) else source.data()
    start = _SERIALISED.match(data)
    if not start:
        raise ValueError("it does not start as R's files do")
    at = start.end()
    place = Ascii(data, at) if start[4] else Binary(data, at, ">" if start[2] else "<")
    top = Stream(place).whole()
    if _SERIALISED.search(data, place.at, place.at + 32):
        source.skip(
            "not_read", "It holds further objects after the first, which were not read.", None
        )
    return top if start[1] else RObject([top])


def _without_zstd(source: Source) -> bytes:
    whole = io.BytesIO()
    for part in source.without_zstd():
        whole.write(part)
        limits.refuse_above(limits.UNPACKED_BYTES, whole.tell(), "bytes when unpacked", source.name)
    return whole.getvalue()


@contextlib.contextmanager
def _damage(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except TooManyObjects as error:
        raise InputError(
            f"{source.name}: has more than the limit of {error.args[0]:,} R objects. Save only the "
            "fit or the table that is needed."
        ) from None
    except dput.DputError as error:
        raise damaged(f"{source.name}, row {error.line}", "R text", error) from None
    except struct.error:
        raise damaged(source.name, "R file", EOFError("it ends too soon")) from None
    except (ValueError, EOFError, OverflowError, pa.ArrowException, OSError) as error:
        if getattr(error, "errno", None):
            raise
        raise damaged(source.name, "R file", error) from None
