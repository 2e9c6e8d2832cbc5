"""Download public data sets into a folder, verified, and record where they came from."""

import bz2
import csv
import gzip
import hashlib
import io
import json
import lzma
import os
import time
import uuid
import zlib
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

import msgspec

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.sections.base import Section
from stocksigma.sections.loading import read_toml
from stocksigma.store.publishing import rename

log = logger(__name__)

PAUSES_S = (1.0, 3.0)
MOST_BYTES = 200_000_000

_TIMEOUT_S = 30.0
_LONGEST_WAIT_S = 120.0
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}

BASE_URL = "https://raw.githubusercontent.com"
# Hidden, so that it is not taken for an input.
RECORD = ".sources.json"


class _FailedDownload(Exception):
    """Worth trying again unless `final`, and no sooner than the `wait` that the server asked."""

    def __init__(self, cause: str, final: bool = False, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.final, self.wait = final, wait


class PublishedStock(Section, frozen=True):
    name: str
    cv_percent: float


class Dataset(Section, frozen=True):
    """Files in a GitHub repository. `sha256` is by path, and `stocks` by group.

    `companions` are small files of our own that go beside them: their text, by name.
    """

    credit: str
    repository: str
    commit: str
    sha256: dict[str, str]
    has_releases: bool = False
    stocks: dict[str, dict[str, PublishedStock]] = msgspec.field(default_factory=dict)
    companions: dict[str, str] = msgspec.field(default_factory=dict)


class _Catalogue(Section, frozen=True):
    dataset: dict[str, Dataset]


def datasets() -> dict[str, Dataset]:
    return read_toml(Path(__file__).with_name("datasets.toml"), _Catalogue).dataset


def fetch(dataset: Dataset, folder: Path, latest: bool = False) -> list[dict[str, str]]:
    """Bring the folder up to date, and say what happened to each file.

    Nothing is written until every file has arrived, and a file that is unchanged is not touched.
    """
    if latest and not dataset.has_releases:
        raise InputError("This data set has one version only. Leave out --latest.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Give a folder after --to.")
    root = f"{BASE_URL}/{dataset.repository}/{'HEAD' if latest else dataset.commit}"
    recorded = _read_record(folder)
    record = dict(recorded)
    contents: dict[str, bytes] = {}
    for path, pinned in dataset.sha256.items():
        name, url = PurePosixPath(path).name, f"{root}/{quote(path)}"
        ours = pinned, recorded.get(name, {}).get("sha256")
        try:
            digest, content = _newer(folder / name, url, None if latest else pinned, ours)
        except _FailedDownload as failure:
            raise ConnectionError(_by_hand(url, failure, dataset, root, folder)) from None
        if content is not None:
            contents[name] = content
        if recorded.get(name, {}).get("sha256") != digest:
            now = datetime.now(UTC).isoformat(timespec="seconds")
            record[name] = {"url": url, "sha256": digest, "time": now, "credit": dataset.credit}

    names = [PurePosixPath(path).name for path in dataset.sha256]
    status = {name: "downloaded" if name in contents else "up to date" for name in names}
    for name, text in _companions(dataset).items():
        # Users add tiers, aliases and settings to these, so they are never replaced.
        status[name] = "kept" if (folder / name).exists() else "written"
        if status[name] == "written":
            contents[name] = text.encode()
    if record != recorded:
        contents[RECORD] = json.dumps(record, indent=2).encode() + b"\n"
    _write_all(folder, contents)
    return [{"file": str(folder / name), "status": said} for name, said in status.items()]


def _newer(
    file: Path, url: str, wanted: str | None, ours: tuple[str | None, ...]
) -> tuple[str, bytes | None]:
    """The checksum that the file is to have, and its content unless it has that already.

    Only a file that we fetched, whose checksum is among `ours`, may be replaced.
    """
    held = _checksum(file.read_bytes()) if file.exists() else None
    if held and held == wanted:
        return held, None
    content = _download(url, wanted)
    digest = _checksum(content)
    if held not in (None, digest, *ours):
        raise InputError(
            f"{file}: differs from what was fetched, and would be lost if it were replaced. "
            "Move it away, or give another folder after --to."
        )
    return digest, None if digest == held else content


def _read_record(folder: Path) -> dict[str, dict[str, str]]:
    try:
        return msgspec.json.decode((folder / RECORD).read_bytes(), type=dict[str, dict[str, str]])
    except (FileNotFoundError, msgspec.DecodeError):
        return {}


def _by_hand(url: str, failure: Exception, dataset: Dataset, root: str, folder: Path) -> str:
    lines = [f"Could not download {url}: {failure}. Nothing was changed."]
    lines.append(f"To do it by hand, save these in {folder}:")
    for path, sha256 in dataset.sha256.items():
        lines.append(f"  {root}/{quote(path)}")
        if root.endswith(dataset.commit):
            lines.append(f"    SHA-256 {sha256}")
    if root.endswith(dataset.commit):
        lines.append("Then run this command again: it checks them and finishes, offline.")
    return "\n".join(lines)


def _companions(dataset: Dataset) -> dict[str, str]:
    if not dataset.stocks:
        return dataset.companions
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["stock", "name", "group", "within_cv"])
    for group, stocks in dataset.stocks.items():
        writer.writerows([key, it.name, group, it.cv_percent / 100] for key, it in stocks.items())
    return {"stocks.csv": text.getvalue()} | dataset.companions


def _write_all(folder: Path, contents: dict[str, bytes]) -> None:
    """Each file appears whole or not at all, and none appears if the disk fills."""
    drafts = {name: folder / f".{uuid.uuid4().hex}.part" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, draft in drafts.items():
            with draft.open("wb") as stream:
                stream.write(contents[name])
                stream.flush()
                os.fsync(stream.fileno())
        for name, draft in drafts.items():
            rename(draft, folder / name)
    except OSError as error:
        raise OSError(
            f"{folder}: cannot be written to ({error.strerror}). Give another folder after --to."
        ) from None
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()


def _download(url: str, sha256: str | None) -> bytes:
    """Without a checksum, it must be a compressed R data file."""
    log.info("Downloading %s", url)
    for pause in PAUSES_S:
        try:
            return _attempt(url, sha256)
        except _FailedDownload as failure:
            if failure.final:
                raise
            wait = max(pause, failure.wait)
            log.info("That failed (%s); trying again in %.0f s.", failure, wait)
            time.sleep(wait)
    return _attempt(url, sha256)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _attempt(url: str, sha256: str | None) -> bytes:
    import httpx

    try:
        client = httpx.Client(follow_redirects=True, timeout=_TIMEOUT_S)
    except ImportError:
        raise _FailedDownload(
            "a SOCKS proxy is set (ALL_PROXY or HTTPS_PROXY), and needs one more package: "
            'pip install "httpx[socks]"',
            final=True,
        ) from None
    except (ValueError, httpx.InvalidURL) as error:
        cause = f"the proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY cannot be used ({error})"
        raise _FailedDownload(cause, final=True) from None
    content = bytearray()
    try:
        with client, client.stream("GET", url) as response:
            if response.status_code != 200:
                raise _refusal(response.status_code, response.headers.get("Retry-After", ""))
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > MOST_BYTES:
                    raise _FailedDownload(f"it is larger than {MOST_BYTES:,} bytes", final=True)
    except httpx.HTTPError as error:
        raise _FailedDownload(str(error) or type(error).__name__) from None
    if sha256 is not None and _checksum(bytes(content)) != sha256:
        raise _FailedDownload("what arrived does not have the expected checksum")
    if sha256 is None and not _is_whole_r_file(bytes(content)):
        raise _FailedDownload("what arrived is not a whole R data file")
    return bytes(content)


def _refusal(code: int, retry_after: str) -> _FailedDownload:
    cause, wait = f"the server answered {code}", _seconds(retry_after)
    if wait > _LONGEST_WAIT_S:
        return _FailedDownload(f"{cause}, and asks us to wait {wait / 60:.0f} minutes", final=True)
    # GitHub's rate limit can come as 403, with Retry-After.
    passing = code >= 500 or code in (408, 429) or wait > 0
    return _FailedDownload(cause, final=not passing, wait=wait)


def _seconds(retry_after: str) -> float:
    """The header holds seconds or a date. One that is absent or unreadable asks for no wait."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        when = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def _is_whole_r_file(content: bytes) -> bool:
    """A current release has no known checksum, but its compression holds one of its own."""
    if content[:2] not in _UNPACKERS:
        return False
    try:
        with _UNPACKERS[content[:2]](io.BytesIO(content)) as stream:
            is_r_data = stream.read(2) == b"RD"
            stream.seek(0, os.SEEK_END)
    except (OSError, EOFError, lzma.LZMAError, zlib.error):
        return False
    return is_r_data
