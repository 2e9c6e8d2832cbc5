"""Prefect's telemetry is off unless the user turned it on."""

import os

ANALYTICS = "PREFECT_SERVER_ANALYTICS_ENABLED"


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
