"""Keep each finished block on disk, so that an interrupted simulation can resume."""

import functools
import hashlib
import os
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np
import scipy

from stocksigma.simulation.loop import Block, Outcome
from stocksigma.store.publishing import rename

# Everything that a block's outcome depends on, besides the block itself.
_CODE = (
    "advice/**/*.py",
    "population/**/*.py",
    "simulation/**/*.py",
    "advice/adopted_policies/*.toml",
    "lognormal.py",
)


@functools.cache
def code_fingerprint() -> str:
    """Equal on two machines, or two days, only if they would simulate alike."""
    root = Path(__file__).parents[1]
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for pattern in _CODE:
        for path in sorted(root.glob(pattern), key=Path.as_posix):
            # Read as text, so that a Windows checkout matches a Linux one.
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def checkpoint_path(out: Path, block: Block) -> Path:
    """A block's repr spells out all of its settings, a user's source among them."""
    key = hashlib.sha256(f"{code_fingerprint()} {block!r}".encode()).hexdigest()
    return out / "checkpoints" / f"{key}.npz"


def save(path: Path, outcome: Outcome) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{os.getpid()}.unfinished")
    try:
        with unfinished.open("wb") as file:
            np.savez(file, **vars(outcome))
        rename(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)


def load(path: Path) -> Outcome | None:
    """None if the block was never saved, or if its file is damaged: the zip's checksums tell."""
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return Outcome(*(arrays[each.name] for each in fields(Outcome)))
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
        return None
