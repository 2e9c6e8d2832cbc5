"""What we set in the environment for Prefect. Its telemetry is off unless the user wants it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

ANALYTICS = "PREFECT_SERVER_ANALYTICS_ENABLED"


def set_defaults() -> None:
    """No telemetry, and Prefect's progress in its UI, not among ours."""
    keep_telemetry_off()
    os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "WARNING")


def keep_telemetry_off() -> None:
    """The client's. Call before importing Prefect."""
    if os.environ.get(ANALYTICS, "").lower() not in ("1", "true", "yes", "on"):
        os.environ.setdefault("DO_NOT_TRACK", "1")


def server_analytics() -> str:
    """For a server that starts because of us: on only where a setting or a profile says so."""
    from prefect.settings.models.server.root import ServerSettings

    server = ServerSettings()
    return str("analytics_enabled" in server.model_fields_set and server.analytics_enabled)


def keep_temporary_server_quiet() -> None:
    """A flow that is called with no server set has Prefect start one, in this environment."""
    os.environ.setdefault(ANALYTICS, server_analytics())


def bypass_proxy() -> dict[str, str]:
    """An office proxy cannot reach this machine's loopback address."""
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    return dict.fromkeys(["NO_PROXY", "no_proxy"], ",".join(filter(None, [listed, "127.0.0.1"])))


@contextmanager
def temporarily(**values: str) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
