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
    contents,
    is_frame,
    is_headed_matrix,
    short_names,
    table,
)
from stocksigma.ingest.containers.r.serialised import Ascii, Binary, Stream
from stocksigma.ingest.containers.sheet import Sheet, typed_sheet
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import Source, damaged

# A workspace's mark, if it is one, and the letter of its encoding, before the format's version.
_SERIALISED = re.compile(
    rb"(RD[XAB][23]\r?\n)?(?:(X)\n(?=\0\0\0)|(B)\n(?=[\x02\x03]\0\0\0)"
    rb"|(A)\r?\n(?=[23]\r?\n\d{6}\r?\n))"
)
_DPUT = re.compile(r"(?:\s++|#[^\n]*+)*+(?:\S+ *<-\s*)?(?:structure|list)\(")
_ZSTD = b"\x28\xb5\x2f\xfd"


def is_r(source: Source) -> bool:
    opening = source.opening
    if opening.startswith(_ZSTD):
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


def tables(source: Source) -> list[Found]:
    """The data frames in a file; failing those, the matrices that have column names."""
    held = list(contents(objects(source)))
    found = [(path, item) for path, item in held if is_frame(item)]
    return found or [(path, item) for path, item in held if is_headed_matrix(item)]


def read(source: Source) -> list[Sheet]:
    """The tables in a file; none if it is not R's."""
    if not is_r(source):
        return []
    ignored = set(source.options.ignore_sheets)
    found = [(p, item) for p, item in tables(source) if not ignored & {*p, "$".join(p)}]
    # The sheets hold what is needed, and the file's bytes can go.
    del vars(source)["r_objects"]
    tabs = short_names([path for path, _ in found])
    with _damage(source):
        return [
            typed_sheet(source, table(item), tab)
            for tab, (_, item) in zip(tabs, found, strict=True)
        ]


def _decoded(source: Source) -> RObject:
    if _DPUT.match(source.opening_text):
        return dput.parse(source.data().decode(source.encoding, errors="replace"))
    data = source.data()
    if data.startswith(_ZSTD):
        data = _without_zstd(data, source.name)
    start = _SERIALISED.match(data)
    if not start:
        raise ValueError("it does not start as R's files do")
    at = start.end()
    top = Stream(Ascii(data, at) if start[4] else Binary(data, at, "<>"[bool(start[2])])).whole()
    return top if start[1] else RObject([top])


def _without_zstd(data: bytes, name: str) -> bytes:
    whole = io.BytesIO()
    with pa.CompressedInputStream(pa.BufferReader(data), "zstd") as stream:
        while part := stream.read(1 << 24):
            whole.write(part)
            limits.refuse_above(limits.UNPACKED_BYTES, whole.tell(), "bytes when unpacked", name)
    return whole.getvalue()


@contextlib.contextmanager
def _damage(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except dput.DputError as error:
        raise damaged(f"{source.name}, row {error.line}", "R text", error) from None
    except struct.error:
        raise damaged(source.name, "R file", EOFError("it ends too soon")) from None
    except (ValueError, EOFError, OverflowError, pa.ArrowException, OSError) as error:
        if getattr(error, "errno", None):
            raise
        raise damaged(source.name, "R file", error) from None
