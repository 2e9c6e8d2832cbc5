"""Read a policy: one that a council adopted, which ships as a data file, or a user's own."""

import re
from pathlib import Path

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.settings.loading import read_toml
from stocksigma.settings.policy import Policy

log = logger(__name__)

# These have rows in a run's `tiers` and `buffers`.
ADOPTED = ("pfmc-2011", "pfmc-2019")
# A variant that differs only in sigma's growth would repeat those rows.
BUILT_IN = (*ADOPTED, "pfmc-2019-no-m")
CHOICES = f"{' or '.join(ADOPTED)} (or its variant {BUILT_IN[-1]})"

_FOLDER = Path(__file__).with_name("adopted_policies")


def load_policy(name_or_path: str) -> Policy:
    """The adopted policy of this name, or else the policy in this TOML file."""
    if name_or_path in BUILT_IN:
        return read_toml(_FOLDER / f"{name_or_path}.toml", Policy)
    path = Path(name_or_path)
    if not path.is_file():
        raise InputError(
            f"'{name_or_path}' is neither an adopted policy nor a file. "
            f"Give {CHOICES}, or the path of a policy file."
        )
    policy = read_toml(path, Policy)
    if _plain(policy.name) in map(_plain, (*BUILT_IN, "estimated")):
        raise InputError(
            f"{path}: the name '{policy.name}' is taken, and results under this policy would "
            "pass for adopted or estimated ones. Give it a name of its own."
        )
    if policy.proposal:
        log.warning("%s is a proposal: no council has adopted these sigmas.", path)
    return policy


def current_policy() -> Policy:
    return load_policy(ADOPTED[-1])


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
