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
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

import msgspec

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.settings.loading import read_toml
from stocksigma.settings.section import Section

log = logger(__name__)

BASE_URL = "https://raw.githubusercontent.com"
# Hidden, so that it is not taken for an input.
RECORD = ".sources.json"
PAUSES_S = (1.0, 3.0)
MOST_BYTES = 200_000_000

_TIMEOUT_S = 30.0
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}


class PublishedStock(Section, frozen=True):
    name: str
    cv_percent: float


class Dataset(Section, frozen=True):
    """Files in a GitHub repository. `sha256` is by path, and `stocks` by group."""

    credit: str
    repository: str
    commit: str
    sha256: dict[str, str]
    has_releases: bool = False
    stocks: dict[str, dict[str, PublishedStock]] = msgspec.field(default_factory=dict)


class _Catalogue(Section, frozen=True):
    dataset: dict[str, Dataset]


class _FailedAttempt(Exception):
    """A download that is worth trying again, unless `final`."""

    def __init__(self, cause: str, final: bool = False) -> None:
        super().__init__(cause)
        self.final = final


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
        held = _sha256((folder / name).read_bytes()) if (folder / name).exists() else None
        checksum = pinned
        if latest or held != pinned:
            try:
                content = _download(url, None if latest else pinned)
            except _FailedAttempt as failure:
                raise ConnectionError(_by_hand(url, failure, dataset, root, folder)) from None
            checksum = _sha256(content)
            if held not in (None, checksum, pinned, recorded.get(name, {}).get("sha256")):
                raise InputError(
                    f"{folder / name}: differs from what was fetched, and would be lost. "
                    "Move it away, or give another folder after --to."
                )
            if checksum != held:
                contents[name] = content
        if recorded.get(name, {}).get("sha256") != checksum:
            now = datetime.now(UTC).isoformat(timespec="seconds")
            record[name] = {"url": url, "sha256": checksum, "time": now, "credit": dataset.credit}

    names = [PurePosixPath(path).name for path in dataset.sha256]
    status = {name: "downloaded" if name in contents else "up to date" for name in names}
    if dataset.stocks:
        # Users add tiers and aliases to this table, so it is never replaced.
        status["stocks.csv"] = "kept" if (folder / "stocks.csv").exists() else "written"
        if status["stocks.csv"] == "written":
            contents["stocks.csv"] = _stocks_csv(dataset)
    if record != recorded:
        contents[RECORD] = json.dumps(record, indent=2).encode() + b"\n"
    _write_all(folder, contents)
    return [{"file": str(folder / name), "status": said} for name, said in status.items()]


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_record(folder: Path) -> dict[str, dict[str, str]]:
    try:
        return msgspec.json.decode((folder / RECORD).read_bytes(), type=dict[str, dict[str, str]])
    except (FileNotFoundError, msgspec.DecodeError):
        return {}


def _download(url: str, sha256: str | None) -> bytes:
    log.info("Downloading %s", url)
    for pause in PAUSES_S:
        try:
            return _attempt(url, sha256)
        except _FailedAttempt as failure:
            if failure.final:
                raise
            log.info("That failed (%s); trying again.", failure)
            time.sleep(pause)
    return _attempt(url, sha256)


def _attempt(url: str, sha256: str | None) -> bytes:
    import httpx

    content = bytearray()
    try:
        with httpx.stream("GET", url, follow_redirects=True, timeout=_TIMEOUT_S) as response:
            if (code := response.status_code) != 200:
                passing = code >= 500 or code in (408, 429)
                raise _FailedAttempt(f"the server answered {code}", final=not passing)
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > MOST_BYTES:
                    raise _FailedAttempt(f"it is larger than {MOST_BYTES:,} bytes", final=True)
    except httpx.HTTPError as error:
        raise _FailedAttempt(str(error) or type(error).__name__) from None
    if sha256 is not None and _sha256(bytes(content)) != sha256:
        raise _FailedAttempt("what arrived does not have the expected checksum")
    if sha256 is None and not _is_whole_r_file(bytes(content)):
        raise _FailedAttempt("what arrived is not a whole R data file")
    return bytes(content)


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


def _stocks_csv(dataset: Dataset) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["stock", "name", "group", "within_cv"])
    for group, stocks in dataset.stocks.items():
        writer.writerows([key, it.name, group, it.cv_percent / 100] for key, it in stocks.items())
    return text.getvalue().encode()


def _write_all(folder: Path, contents: dict[str, bytes]) -> None:
    """Each file appears whole or not at all, and none appears if the disk fills."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: folder / f".{uuid.uuid4().hex}.part" for name in contents}
    try:
        for name, draft in drafts.items():
            with draft.open("wb") as stream:
                stream.write(contents[name])
                stream.flush()
                os.fsync(stream.fileno())
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
