"""What a name alone shows to be no input. One rule serves folders on disk and in zip files."""

import re
from collections.abc import Collection

# R saves its workspace under this name, and it is the one hidden file that may hold a fit.
WORKSPACE = ".rdata"

_OURS = {"stocksigma.toml", "prefect.yaml"}
_OF_THE_SYSTEM = {"thumbs.db", "desktop.ini", "__macosx", "__pycache__"}
# Hidden files, Office lock files, editors' backups and copies in progress.
_STARTS = (".", "~$")
_ENDS = ("~", ".lock", ".tmp", ".swp", ".part", ".partial", ".crdownload", ".download")
_OF_A_STORED_RUN = ("manifest.json", "exclusions.parquet")

_DOCUMENT = re.compile(
    r".*\.(md|rmd|qmd|rst|tex|rnw|rd|bib|bbl|bst|csl|sty|cls|aux|html?|css|js|map|rtf|pdf|docx?|pptx?"
    r"|r|rproj|py|ipynb|sh|bat|log|toml|ya?ml|cff|c|h|cpp|cxx|exe|dll|so|o|obj"
    r"|svg|png|jpe?g|gif|bmp|tiff?|eps|ps|emf|wmf)"
)
# Posterior draws and the reports of a fit's unfinished phases look like its results.
_OF_A_MODEL = re.compile(
    r".*\.(ss|ss_new|ctl|par|pin|cor|cov|hes|bar|eva|dep|psv|tpl|htp|rts|ecm|hst|mcm|mc2|[bpr]\d\d)"
    r"|.*report_mce_\d+\.sso|(derived_)?posteriors\.sso|posterior_\w+\.sso"
    r"|(compreport|covar|forecast-report|warning|echoinput|cumreport|parmtrace)\d*\.sso"
    r"|(rebuild|sis_table|checkup)\.sso|eigv\.rpt"
)


def is_clutter(name: str) -> bool:
    """Of a file or a folder. Clutter is not among a run's inputs at all."""
    name = name.casefold()
    is_hidden = name.startswith(_STARTS) and name != WORKSPACE
    return is_hidden or name.endswith(_ENDS) or name in _OURS or name in _OF_THE_SYSTEM


def is_stored_run(names: Collection[str]) -> bool:
    """Whether a folder with these files is one that stocksigma published."""
    return all(name in names for name in _OF_A_STORED_RUN)


def is_document(name: str) -> bool:
    return bool(_DOCUMENT.fullmatch(name.casefold()))


def why_not_opened(name: str) -> str | None:
    """For a file that is among the inputs, and is never an assessment."""
    if is_document(name):
        return "It is a document, a figure or a program, not a data file."
    if _OF_A_MODEL.fullmatch(name.casefold()):
        return "It is among the other files of a model, and is not its result."
    return None
