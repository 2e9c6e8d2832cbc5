"""stocksigma serve: rerun on a schedule and when the inputs change."""

import argparse

from stocksigma_flows.cli.commands.run import add_run_options, request_from
from stocksigma_flows.cli.options import DEFAULT_INPUT, Commands


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "serve",
        help="rerun on a schedule and when inputs change",
        description="Keep the results up to date until you press Ctrl-C. A run starts at once, on "
        "the schedule, and whenever the settings, the assessment list or an input file changes. "
        "This is a Prefect deployment, on the server at PREFECT_API_URL or else on a local one.",
    )
    add_run_options(parser)
    schedule = parser.add_mutually_exclusive_group()
    schedule.add_argument(
        "--cron",
        default="0 6 * * *",
        metavar="EXPR",
        help='the schedule, as minute, hour, day, month and weekday (default: "0 6 * * *", which '
        "is daily at 06:00)",
    )
    schedule.add_argument(
        "--interval", type=float, metavar="SECONDS", help="run at this interval, in place of --cron"
    )
    parser.add_argument(
        "--timezone",
        default="UTC",
        help="the time zone of --cron, such as America/Los_Angeles (default: UTC)",
    )
    parser.add_argument(
        "--settle",
        type=float,
        default=5.0,
        metavar="SECONDS",
        help="how long files must stay unchanged to count as fully copied (default: 5)",
    )
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.errors import InputError
    from stocksigma.settings import load_settings
    from stocksigma_flows.engine.session import prefect_session
    from stocksigma_flows.sigma_job import NO_INPUT_HINT

    request = request_from(args)
    load_settings(request.config_file())
    # An empty folder is fine: files may be on their way.
    problems = [
        f"{path}: does not exist. {NO_INPUT_HINT if path == DEFAULT_INPUT else 'Check the path.'}"
        for path in request.inputs
        if not path.exists()
    ]
    if args.interval is not None and not 1 <= args.interval <= 1e9:
        problems.append("--interval must be from 1 to 1e9 seconds.")
    if not 0 <= args.settle <= 86_400:
        problems.append("--settle must be from 0 to 86400 seconds.")
    if problems:
        raise InputError(*problems)

    with prefect_session(with_scheduler=True) as connection:
        from stocksigma_flows.serving import schedule_of, serve

        schedule = schedule_of(args.cron, args.interval, args.timezone)
        serve(request, schedule, args.settle, connection)
