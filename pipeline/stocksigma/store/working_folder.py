"""Write a new working folder: the simulated example and a commented configuration."""

from importlib.resources import files
from pathlib import Path

from stocksigma.errors import InputError
from stocksigma.settings.loading import CONFIG_NAME
from stocksigma.simulation.example import example_tables


def create(folder: Path) -> list[Path]:
    """Gives the files written. Nothing of the user's is overwritten or mixed with the example."""
    raw = folder / "data" / "raw"
    contents = {
        folder / CONFIG_NAME: files("stocksigma.store")
        .joinpath("template.toml")
        .read_text("utf-8"),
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
    try:
        raw.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"{raw}: cannot be made ({error.strerror}). Give another folder."
        ) from None
    for path, text in contents.items():
        path.write_text(text, encoding="utf-8", newline="\n")
    return list(contents)


def _holds(path: Path, text: str | None) -> bool:
    return text is not None and path.is_file() and path.read_text("utf-8", "replace") == text
