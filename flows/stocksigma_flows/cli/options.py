"""Options that several commands share."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stocksigma.advice.declaration import Flag

if TYPE_CHECKING:
    from stocksigma.settings import Settings

    Commands = argparse._SubParsersAction[argparse.ArgumentParser]
else:
    Commands = Any

DEFAULT_INPUT = Path("data/raw")
DEFAULT_OUT = Path("data/processed")


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="*",
        type=Path,
        default=[DEFAULT_INPUT],
        metavar="INPUT",
        help="an assessment list, or files or folders of assessments, which are only read "
        "(default: data/raw)",
    )


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=DEFAULT_OUT,
        metavar="DIR",
        help="the folder in which runs are stored (default: data/processed)",
    )


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="the file of settings (default: stocksigma.toml in the current folder, if it exists)",
    )


def config_path(given: Path | None) -> Path | None:
    from stocksigma.sections.loading import CONFIG_NAME

    default = Path(CONFIG_NAME)
    return given or (default if default.exists() else None)


def settings_from(args: argparse.Namespace) -> "Settings":
    from stocksigma.settings import load_settings

    return load_settings(config_path(args.config))


def add_flags(parser: argparse.ArgumentParser, flags: Sequence[Flag]) -> None:
    """Declared flags. One that is not given is None, so that it replaces no setting."""
    titles = dict.fromkeys(flag.group for flag in flags)
    groups = {title: parser.add_argument_group(title) if title else parser for title in titles}
    for flag in flags:
        how: dict[str, Any] = {"action": "extend", "nargs": "+"} if flag.repeats else {}
        if flag.takes is bool:
            how = {"action": "store_true", "default": None}
        elif isinstance(flag.takes, tuple):
            how["choices"] = flag.takes
        else:
            how |= {"type": flag.takes, "metavar": flag.metavar}
        groups[flag.group].add_argument(flag.name, help=flag.help.replace("%", "%%"), **how)
