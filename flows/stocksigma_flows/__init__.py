"""The public Prefect flows. The modules below are private.

The flows are imported when first used, so that the command line starts without Prefect.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stocksigma_flows.sigma import sigma_flow as sigma_flow
    from stocksigma_flows.simulation import simulation_flow as simulation_flow

_HOMES = {"sigma_flow": "sigma", "simulation_flow": "simulation"}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from stocksigma_flows.engine import environment

    environment.keep_telemetry_off()
    environment.keep_temporary_server_quiet()
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
