"""What a file may be, by its name and first bytes alone. Parsing is kept for those that pass."""

import re

from stocksigma.errors import InputError
from stocksigma.ingest.containers.opening import DATA_SUFFIXES
from stocksigma.ingest.containers.sheet import TOP_ROWS
from stocksigma.ingest.files.clutter import WORKSPACE, why_not_opened
from stocksigma.ingest.files.source import Source

R_SUFFIXES = {".rda", ".rdata", ".rds"}

_OF_MODELS = {".sso", ".rep", ".rdat", *R_SUFFIXES}
_ALWAYS_READ = {*DATA_SUFFIXES, ".std", ".zip", ".tar", ".tgz", ".7z", ".rar", ".zst", ".lnk"}
_SAVED_BY_PEOPLE = {".txt", ".prn", ".asc"}
# In the output of ASAP, Stock Synthesis, MULTIFAN-CL and Alaska's models, and in SARA files.
_WORDS_OF_A_MODEL = (
    *("Age Structured Assessment", "Biomass Time Series", "TIME_SERIES", "#_LIKELIHOOD"),
    *("MULTIFAN-CL Viewer", "Number of recruitments per year", "SpBiom", "$SSB", "$Yr"),
    *("ASSESS_YEAR", "FISHERYYEAR", "SPAWNBIOMASS"),
)
# Parquet, workbooks, and R's files.
_OF_A_CONTAINER = (b"PAR1", b"PK", b"\xd0\xcf", b"RD", b"X\n", b"B\n", b"\x28\xb5")
_OF_AN_INPUT = re.compile(r"\s*(#V3\.\d|#C |#\s+ASAP\s+VERSION|#_?SS-V3|VPA/ADAPT V)")
_OF_A_PROJECTION = re.compile(r"(?m)^.{0,60}\bABC\W+OFL\W.{0,40}\bSSB\b")
# The program that projects ASAP's results writes R text too.
_AGEPRO = "model='AGEPRO"
_NO_RESULT = "It is a model's input or projection, and not its result."
# Besides its years, every table that is read has a column with one of these in its header.
_COLUMN = re.compile(
    r"(?<![a-z])(?:b|bt|sb|tsb|spb|mmb|bio|age|ofl|low|tier)(?![a-z])|biom|ssb|spawn|abund|eggs"
    r"|stock|species|value|estimate|catch|assess|asmt|vintage"
)
# Ralston's blocks, and R's text.
_OF_OTHER_TABLES = re.compile(r"(?m)^\s*-1\s+(?:19|20)\d\d\b|\blist\(|\A(?:A\n[23]$|RDA)")
_A_YEAR = re.compile(r"(?<![\d.])(?:19|20)\d\d(?!\d)")
_YEAR = re.compile(r"(?i)(?<![a-z])(year|yr)|\b(19|20)\d\d\b")
_SIZE = re.compile(r"(?i)biom|ssb|spawn|abund|(?<![a-z])(sb|tsb|spb|mmb)")


def why_not_parsed(source: Source) -> str | None:
    """For a file that merely lies in a folder."""
    if reason := why_not_opened(source.path.name):
        return reason
    if source.suffix == ".rdat" and _AGEPRO in top_of(source)[:500]:
        return _NO_RESULT
    if source.suffix in _ALWAYS_READ or may_be_model_output(source):
        return None
    try:
        if not source.is_text:
            return None if source.opening.startswith(_OF_A_CONTAINER) else "It holds no table."
    except (InputError, OSError):
        return None  # Reading says what is wrong.
    lines = source.opening_text[:20_000].splitlines()[:TOP_ROWS]
    top = "\n".join(lines)
    first = next((line for line in lines if line.strip() and line[0] != "#"), "").partition("#")[0]
    is_headed = _YEAR.search(first) and _SIZE.search(first)
    if (_OF_AN_INPUT.match(top) and not is_headed) or _OF_A_PROJECTION.search(top):
        return _NO_RESULT
    if source.suffix in _SAVED_BY_PEOPLE:
        return None
    # A header may be marked as a comment, but only at the top.
    headers = [source.path.stem, *lines[:3], *(line for line in lines if line[:1] != "#")]
    is_wide = any(len(_A_YEAR.findall(line)) > 1 for line in headers)
    is_table = is_wide or _COLUMN.search(" ".join(headers).lower()) or _OF_OTHER_TABLES.search(top)
    return None if is_table or not top.strip() else "It holds no table."


def may_be_model_output(source: Source) -> bool:
    name = source.path.name.casefold()
    if source.suffix in _OF_MODELS or name == WORKSPACE:
        return not re.fullmatch(r"ss3?\.rep", name)
    top = "" if source.suffix in DATA_SUFFIXES else top_of(source)
    return any(word in top for word in _WORDS_OF_A_MODEL)


def may_be_table_of_estimates(source: Source) -> bool:
    if source.suffix in DATA_SUFFIXES - {".csv", ".tsv", ".tab"}:
        return True
    top = f"{source.path.stem} {top_of(source)[:2000]}"
    return bool(_YEAR.search(top) and _SIZE.search(top))


def top_of(source: Source) -> str:
    """The start of a text file; nothing for any other, or for one that cannot be opened."""
    try:
        return source.opening_text if source.is_text else ""
    except (InputError, OSError):
        return ""
