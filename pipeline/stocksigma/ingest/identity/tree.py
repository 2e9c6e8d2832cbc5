"""The names in the inputs' paths that may tell who a file is.

A run's fingerprint covers exactly these, so nothing heavy is imported here.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from stocksigma.ingest.files.clutter import WORKSPACE
from stocksigma.ingest.files.discover import InputFile, valid_text
from stocksigma.vocabulary.file_names import SIDE, Segment, names_species, segment

# How far above an input a name is looked for: cod/2023/models/5.09 is four folders.
_MOST_ABOVE = 4
# The same, where inputs lie in different folders and so those folders tell them apart.
_MOST_APART = 7
_NEAREST = 2
_EXTENSION = re.compile(r"(?<=.)\.[a-z]\w{0,7}(\.(gz|bz2|xz))?$", re.IGNORECASE)


@dataclass(frozen=True)
class Tree:
    """`n_hidden` counts the first parts of a path that are not inside the inputs.

    `outside` has the folder that holds all the inputs and those above it, as far as are needed.
    """

    n_hidden: int
    outside: tuple[Segment, ...] = ()

    @classmethod
    def of(cls, files: Sequence[InputFile]) -> "Tree":
        files = [file for file in files if not (file.claims or file.is_list)]
        levels = zip(*{file.folder.parts for file in files}, strict=False)
        shared = [names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels)]
        # The same for all, so that a peel given by itself has the names of its full run.
        n_hidden = min((len(file.folder.parts) for file in files), default=0) - _MOST_APART
        tree = cls(max(len(shared), n_hidden, 1))
        above = [segment(valid_text(name)) for name in reversed(shared[1:][-_MOST_ABOVE:])]
        named = next((i for i, step in enumerate(above) if _is_plain_name(step)), len(above) - 1)
        is_wanted = not all(_names_itself(tree.inside(file.path)) for file in files)
        kept = above[: named + 1] + [step for step in above[named + 1 :][:1] if step.is_year]
        kept = [step for step in kept if is_wanted or step.is_year]
        # Every file is below these, so they cannot make one a peel or the accepted run.
        unmarked = (replace(step, marks=step.marks - SIDE - {"accepted"}) for step in kept[::-1])
        return replace(tree, outside=tuple(unmarked))

    def path_of(self, file: InputFile, path: Path) -> tuple[Segment, ...]:
        """The names that bear on an input, or on a file unpacked from it.

        A list says whose a file is, so only its nearest names matter, to number a peel.
        """
        if file.claims or file.is_list:
            return tuple(Tree(max(1, len(path.parts) - _NEAREST)).inside(path))
        return (*self.outside, *self.inside(path))

    def inside(self, path: Path) -> list[Segment]:
        """From the top of the inputs to the name of an input, or of a file unpacked from one."""
        *folders, name = map(valid_text, path.parts[self.n_hidden :])
        stem = "data" if name.casefold() == WORKSPACE else _EXTENSION.sub("", name)
        return [*map(segment, folders), segment(stem, "file name")]


def names_used(files: Sequence[InputFile]) -> list[list[str]]:
    """The names that reading may use, some of which are no part of an input's recorded name."""
    tree = Tree.of(files)
    paths = [tree.outside, *(tree.path_of(file, file.path) for file in files)]
    return [[step.text for step in path] for path in paths]


def _is_plain_name(step: Segment) -> bool:
    return bool(step.name) and (names_species(step.name) or "numbered" not in step.marks)


def _names_itself(path: list[Segment]) -> bool:
    """Whether a name comes before anything that could make it the name of a run."""
    first = next((step for step in path if step.name or step.years or step.marks & SIDE), None)
    if first is None or first.is_year_first:
        return False
    return bool(first.name) and not first.marks & {"numbered", "change"}
