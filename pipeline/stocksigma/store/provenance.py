"""What a run was made from: enough to repeat it, and to see that nothing has changed."""

import hashlib
import json
import os
import platform
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import msgspec

from stocksigma.errors import InputError
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.beside import with_files_beside
from stocksigma.ingest.files.discover import InputFile, read_sha256, sha256_of
from stocksigma.ingest.identity.tree import names_used
from stocksigma.sections.loading import named_files
from stocksigma.settings import Settings
from stocksigma.version import VERSION

_HASHERS = 4
_LIBRARIES = ("numpy", "pandas", "pyarrow", "scipy", "statsmodels", "pandera", "prefect")


def describe_file(path: Path) -> dict[str, Any]:
    return {"sha256": read_sha256(path), "bytes": path.stat().st_size}


def describe_inputs(files: Sequence[InputFile]) -> list[dict[str, Any]]:
    """With the files beside them that a reader may open, whether or not those were named."""
    # Hashing lets other threads run.
    with ThreadPoolExecutor(_HASHERS) as pool:
        return list(pool.map(_described, with_files_beside(files)))


def provenance(files: Sequence[InputFile], settings: Settings, code: str) -> dict[str, Any]:
    """The manifest's account of inputs, settings and code, with one fingerprint over them."""
    plain = json.loads(msgspec.json.encode(settings))
    record = {
        "inputs": describe_inputs(files),
        "settings": plain,
        "settings_files": [_input(path.name, path) for path in named_files(settings)],
        "version": VERSION,
        "code_sha256": code,
    }
    # A folder can name a file's stock or year without being part of the input's recorded name.
    folders = names_used(files)
    fingerprint = hashlib.sha256(json.dumps([record, folders], sort_keys=True).encode()).hexdigest()
    seeds = {name: keys["seed"] for name, keys in plain.items() if "seed" in keys}
    return {"fingerprint": fingerprint, **record, "seeds": seeds}


def library_versions() -> dict[str, str]:
    from importlib.metadata import version

    return {"stocksigma": VERSION, "python": platform.python_version()} | {
        name: version(name) for name in _LIBRARIES
    }


def _described(file: InputFile) -> dict[str, Any]:
    """With the rows of an assessment list for which it is read, if any."""
    rows = list(dict.fromkeys(claim.row.where for claim in file.claims))
    return _input(file.name, file.path) | ({"listed_in": rows} if rows else {})


def _input(name: str, path: Path) -> dict[str, Any]:
    try:
        size = path.stat().st_size
        # Reading refuses a larger file, or else ignores it, so its content cannot matter.
        digest = sha256_of(path) if size <= limits.FILE_BYTES else None
        return {"name": name, "sha256": digest, "bytes": size}
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from None


def code_hash() -> str:
    """An install from a git branch can change without its version number changing."""
    digest = hashlib.sha256()
    for folder, _, names in sorted(os.walk(Path(__file__).parents[1])):
        for name in sorted(names):
            if name.endswith((".py", ".toml", ".csv", ".html", ".css", ".js")):
                digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()
