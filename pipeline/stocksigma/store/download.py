"""Download one file, with retries, and check that it is whole."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import time
import zlib
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

from stocksigma.logs import logger

log = logger(__name__)

PAUSES_S = (1.0, 3.0)
MOST_BYTES = 200_000_000

_TIMEOUT_S = 30.0
_LONGEST_WAIT_S = 120.0
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}


class FailedDownload(Exception):
    """Worth trying again unless `final`, and no sooner than the `wait` that the server asked."""

    def __init__(self, cause: str, final: bool = False, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.final, self.wait = final, wait


def download(url: str, sha256: str | None) -> bytes:
    """Without a checksum, it must be a compressed R data file."""
    log.info("Downloading %s", url)
    for pause in PAUSES_S:
        try:
            return _attempt(url, sha256)
        except FailedDownload as failure:
            if failure.final:
                raise
            wait = max(pause, failure.wait)
            log.info("That failed (%s); trying again in %.0f s.", failure, wait)
            time.sleep(wait)
    return _attempt(url, sha256)


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _attempt(url: str, sha256: str | None) -> bytes:
    import httpx

    try:
        client = httpx.Client(follow_redirects=True, timeout=_TIMEOUT_S)
    except ImportError:
        raise FailedDownload(
            "a SOCKS proxy is set (ALL_PROXY or HTTPS_PROXY), and needs one more package: "
            'pip install "httpx[socks]"',
            final=True,
        ) from None
    except (ValueError, httpx.InvalidURL) as error:
        cause = f"the proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY cannot be used ({error})"
        raise FailedDownload(cause, final=True) from None
    content = bytearray()
    try:
        with client, client.stream("GET", url) as response:
            if response.status_code != 200:
                raise _refusal(response.status_code, response.headers.get("Retry-After", ""))
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > MOST_BYTES:
                    raise FailedDownload(f"it is larger than {MOST_BYTES:,} bytes", final=True)
    except httpx.HTTPError as error:
        raise FailedDownload(str(error) or type(error).__name__) from None
    if sha256 is not None and checksum(bytes(content)) != sha256:
        raise FailedDownload("what arrived does not have the expected checksum")
    if sha256 is None and not _is_whole_r_file(bytes(content)):
        raise FailedDownload("what arrived is not a whole R data file")
    return bytes(content)


def _refusal(code: int, retry_after: str) -> FailedDownload:
    cause, wait = f"the server answered {code}", _seconds(retry_after)
    if wait > _LONGEST_WAIT_S:
        return FailedDownload(f"{cause}, and asks us to wait {wait / 60:.0f} minutes", final=True)
    # GitHub's rate limit can come as 403, with Retry-After.
    passing = code >= 500 or code in (408, 429) or wait > 0
    return FailedDownload(cause, final=not passing, wait=wait)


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
