"""Refuse a name that a study uses and does not have, and suggest the right one."""

import difflib
from collections.abc import Collection

from stocksigma.errors import InputError


def require(name: str, known: Collection[str], where: str, what: str) -> None:
    if name in known:
        return
    near = difflib.get_close_matches(name, list(known), n=1)
    if near:
        hint = f"Did you mean '{near[0]}'?"
    elif len(known) > 20:
        hint = "`stocksigma simulate --list` shows the library."
    else:
        hint = f"There are: {', '.join(dict.fromkeys(known)) or 'none'}."
    raise InputError(f"{where}: there is no {what} '{name}'. {hint}")
