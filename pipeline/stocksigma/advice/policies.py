"""A council's policy: its sigma and P* by category, as adopted or in a user's own file."""

import math
import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.sections.base import Section
from stocksigma.sections.loading import read_toml

log = logger(__name__)

# These have rows in a run's `tiers` and `buffers`.
ADOPTED = ("pfmc-2011", "pfmc-2019")
# A variant that differs only in sigma's growth would repeat those rows.
BUILT_IN = (*ADOPTED, "pfmc-2019-no-m")
CHOICES = f"{' or '.join(ADOPTED)} (or its variant {BUILT_IN[-1]})"

_FOLDER = Path(__file__).with_name("adopted_policies")

# The bounds also keep out TOML's inf and nan.
Rate = Annotated[float, Meta(ge=0, le=10)]
Fraction = Annotated[float, Meta(ge=0, le=1)]


class Growth(Section, frozen=True):
    """[growth] Sigma's yearly increase with the age of the assessment (Wetzel and Hamel 2023).

    Where natural mortality M is above `m_threshold`, a category whose rate is not 0 grows at
    `rate_per_m` x M instead.
    """

    rate: Annotated[
        tuple[Rate, ...],
        Meta(
            description="For each category, the increase in sigma for each year of the "
            "assessment's age, as a share of its starting value"
        ),
    ]
    max_sigma: Annotated[
        float, Meta(gt=0, le=100, description="The value at which sigma stops growing")
    ]
    m_threshold: Annotated[
        Rate | None,
        Meta(
            description="The natural mortality (M), per year, above which sigma grows at "
            "rate_per_m x M instead"
        ),
    ] = None
    rate_per_m: Annotated[
        Rate | None,
        Meta(description="The rate of growth for each unit of M, where M is above m_threshold"),
    ] = None

    def __post_init__(self) -> None:
        if (self.m_threshold is None) != (self.rate_per_m is None):
            raise InputError("give both m_threshold and rate_per_m, or neither")


class Ramp(Section, frozen=True):
    """The depletion below which the ACL falls under the ABC, and that at which it is 0."""

    target: Annotated[
        Fraction, Meta(description="The depletion below which the ACL is less than the ABC")
    ]
    limit: Annotated[Fraction, Meta(description="The depletion at which the ACL is 0")]

    def __post_init__(self) -> None:
        if self.limit >= self.target:
            raise InputError("limit must be below target")


class Policy(Section, frozen=True):
    """A policy. `sigma` and `p_star` have a value for each category, data-rich first."""

    name: Annotated[str, Meta(description="The name with which results are labelled")]
    sigma: Annotated[
        tuple[float, ...], Meta(description="Sigma for each category, data-rich first")
    ]
    p_star: Annotated[tuple[float, ...], Meta(description="The default P* for each category")]
    decimals: Annotated[
        Annotated[int, Meta(ge=1, le=15)] | None,
        Meta(
            description="The decimals to which buffers are rounded; they are not rounded if not "
            "given"
        ),
    ] = None
    growth: Annotated[
        Growth | None,
        Meta(
            description="How sigma grows with the age of the assessment; it is constant if not "
            "given"
        ),
    ] = None
    ramps: Annotated[
        dict[str, Ramp],
        Meta(description="Control rules by name, such as 40-10, that lower the ACL at low biomass"),
    ] = {}  # noqa: RUF012 (msgspec copies an empty default)
    proposal: Annotated[
        bool, Meta(description="Warn whoever applies the policy that no council has adopted it")
    ] = False

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InputError("name is empty: results are labelled with it, so give one")
        if not self.sigma or len(self.sigma) != len(self.p_star):
            raise InputError("sigma and p_star must each have one value for every category")
        if not all(0 <= sigma < math.inf for sigma in self.sigma):
            raise InputError("sigma must be finite, and 0 or more")
        if any(poorer < richer for richer, poorer in pairwise(self.sigma)):
            raise InputError(
                "sigma must not fall from one category to the next, which has less data"
            )
        if not all(0 < p_star <= 0.5 for p_star in self.p_star):
            raise InputError(
                "p_star must be above 0 and at most 0.5: a higher one would put the ABC above "
                "the OFL"
            )
        if self.growth and len(self.growth.rate) != len(self.sigma):
            raise InputError("growth.rate must have one value for every category")
        if self.growth and self.growth.max_sigma < self.sigma[-1]:
            raise InputError("growth.max_sigma must be at least the last category's sigma")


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
            "be mistaken for adopted or estimated ones. Give it a name of its own."
        )
    if policy.proposal:
        log.warning("%s is a proposal: no council has adopted these sigmas.", path)
    return policy


def current_policy() -> Policy:
    return load_policy(ADOPTED[-1])


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
