"""Options that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from stocksigma.settings import Settings
    from stocksigma.settings.section import Section

    Commands = argparse._SubParsersAction[argparse.ArgumentParser]
else:
    Commands = Any

S = TypeVar("S", bound="Section")

DEFAULT_INPUT = Path("data/raw")
DEFAULT_OUT = Path("data/processed")


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="*",
        type=Path,
        default=[DEFAULT_INPUT],
        metavar="INPUT",
        help="files or folders; never written to (default: data/raw)",
    )


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=DEFAULT_OUT,
        metavar="DIR",
        help="the folder of runs (default: data/processed)",
    )


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="settings (default: stocksigma.toml in the current folder, if there is one)",
    )


def config_path(given: Path | None) -> Path | None:
    from stocksigma.settings.loading import CONFIG_NAME

    default = Path(CONFIG_NAME)
    return given or (default if default.exists() else None)


def settings_from(args: argparse.Namespace) -> "Settings":
    from stocksigma.settings.loading import load_settings

    return load_settings(config_path(args.config))


def with_flags(section: S, args: argparse.Namespace) -> S:
    """The section, with each key replaced by the flag of the same name where that was given."""
    import msgspec

    from stocksigma.settings.loading import convert

    keys = msgspec.to_builtins(section)
    flags = {key: value for key, value in vars(args).items() if key in keys and value is not None}
    return convert(keys | flags, type(section), "command line")
