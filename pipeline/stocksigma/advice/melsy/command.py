"""The table that `advise melsy` is given: one of two kinds of file, or a fit in flags."""

import pandas as pd

from stocksigma.advice.declaration import Request
from stocksigma.advice.melsy.tables import MelsyInput, MelsyRecruitmentInput
from stocksigma.errors import InputError

_FIT = ("q_hat", "q_var", "n")


def requested_table(request: Request) -> pd.DataFrame:
    if request.file and request.flags.keys() & set(_FIT):
        raise InputError("Give either FILE or --q-hat, --q-var and --n, not both.")
    return _from_file(request) if request.file else _from_flags(request)


def _from_flags(request: Request) -> pd.DataFrame:
    flags = {name: "--" + name.replace("_", "-") for name in (*_FIT, "k", "m")}
    if missing := [flag for name, flag in flags.items() if name not in request.flags]:
        raise InputError(f"Without FILE, melsy needs {', '.join(missing)}.")
    try:
        return MelsyInput.accept(pd.DataFrame([{name: request.flags[name] for name in _FIT}]))
    except InputError as error:
        # The user gave flags, so name those in place of a row and a column.
        causes = (problem.partition(", column ")[2].partition(":") for problem in error.problems)
        raise InputError(*(f"{flags[name]}:{cause}" for name, _, cause in causes)) from None


def _from_file(request: Request) -> pd.DataFrame:
    lacking: list[str] = []
    for model in (MelsyInput, MelsyRecruitmentInput):
        if not isinstance(found := request.table_if(model), InputError):
            return found
        lacking += found.problems
    raise InputError(f"{request.file}: is neither of the two tables that melsy reads.", *lacking)
