"""Write a new working folder: the simulated example, a configuration and a deployment."""

from importlib.resources import files
from pathlib import Path

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.sections.loading import CONFIG_NAME
from stocksigma.simulation.example import example_tables

log = logger(__name__)


def create(folder: Path) -> list[Path]:
    """Gives the files written. Nothing of the user's is overwritten or mixed with the example."""
    raw = folder / "data" / "raw"
    contents = {
        folder / CONFIG_NAME: _template("template.toml"),
        **{
            raw / name: table.to_csv(index=False, lineterminator="\n")
            for name, table in example_tables().items()
        },
    }
    present = [path for path in {*contents, *raw.glob("[!.]*")} if path.exists()]
    theirs = sorted(path for path in present if not _holds(path, contents.get(path)))
    if theirs:
        raise InputError(
            f"{theirs[0]}: already exists, so nothing was written. Give init a new folder."
        )
    deployment, text = folder / "prefect.yaml", _template("prefect_template.yaml")
    if not deployment.exists() or _holds(deployment, text):
        contents[deployment] = text
    else:
        log.info("%s is kept. The entrypoint to add is stocksigma_flows.sigma_flow.", deployment)
    try:
        raw.mkdir(parents=True, exist_ok=True)
        for path, text in contents.items():
            path.write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be made ({error.strerror}). Give another folder."
        ) from None
    return list(contents)


def _template(name: str) -> str:
    return files("stocksigma.store").joinpath(name).read_text("utf-8")


def _holds(path: Path, text: str | None) -> bool:
    return text is not None and path.is_file() and path.read_text("utf-8", "replace") == text
