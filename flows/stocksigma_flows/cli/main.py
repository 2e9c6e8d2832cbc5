"""The stocksigma command: parse, dispatch, and turn errors into exit statuses."""

import argparse
import gc
import glob
import io
import os
import sys
from collections.abc import Sequence

from stocksigma.errors import InputError
from stocksigma.version import VERSION
from stocksigma_flows.cli.commands import (
    advise,
    buffer,
    check,
    diff,
    fetch,
    init,
    project,
    run,
    scan,
    serve,
    simulate,
)
from stocksigma_flows.engine import process
from stocksigma_flows.failures import OutOfMemory, if_out_of_memory
from stocksigma_flows.messages import on_stderr

# In the order of --help.
COMMANDS = (init, fetch, scan, check, run, diff, serve, buffer, advise, project, simulate)


def build_parser(with_rules: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stocksigma",
        description="Estimate scientific uncertainty (sigma) from the disagreement among repeated "
        "stock assessments, and turn it into the buffer between the overfishing limit (OFL) and "
        "the acceptable biological catch (ABC). To try it, run `stocksigma init` and then "
        "`stocksigma run`.",
        epilog="The exit status is 0 on success, 2 for a mistake in the input or the command, "
        "and 1 for any other failure.",
    )
    parser.add_argument("--version", action="version", version=f"stocksigma {VERSION}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.add_parser(commands)
    if with_rules:
        advise.add_rules(commands.choices["advise"])
    return parser


def entry() -> int:
    """The installed command: `main`, in a process of our own that we may tune for a quick start."""
    # Importing the scientific libraries makes many objects and little garbage.
    gc.set_threshold(600_000)
    # Our matrices are small: threads cost more than they save, and can change the last digit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    process.stop_on_signals()
    status = main(with_wildcards_expanded(sys.argv[1:]) if sys.platform == "win32" else None)
    gc.freeze()  # nothing is gained by collecting on the way out
    return process.leave(status)


def with_wildcards_expanded(arguments: Sequence[str]) -> list[str]:
    """Windows shells leave this to the program. A pattern that matches no file stays as it is."""
    expanded = []
    for argument in arguments:
        pattern = argument.replace("[", "[[]")
        matches = sorted(glob.glob(pattern)) if set(argument) & set("*?") else []  # noqa: PTH207
        expanded += matches or [argument]
    return expanded


def _set_encodings() -> None:
    """On Windows, redirected output would be in a code page that cannot hold every stock's name."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            # A name that a legacy console cannot show must not end a run.
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command's `handler`, which returns nothing or an exit status."""
    _set_encodings()
    try:
        argv = sys.argv[1:] if argv is None else argv
        args = build_parser(with_rules="advise" in argv).parse_args(argv)
        with on_stderr(), if_out_of_memory("Lower the number of draws, or give less input."):
            return args.handler(args) or 0
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (OSError, OutOfMemory) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except BaseException as error:
        if not (isinstance(error, KeyboardInterrupt) or process.was_interrupted()):
            raise
        print("Interrupted.", file=sys.stderr)
        return 1
