"""Settings for the Pacific Council's rule."""

from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section


class Pfmc(Section, frozen=True):
    """[pfmc] The policy: an adopted one by name, or the user's own file."""

    policy: Annotated[
        Literal["pfmc-2011", "pfmc-2019", "pfmc-2019-no-m"] | None,
        Meta(description="An adopted policy; pfmc-2019-no-m is as in the limits for 2025-26"),
    ] = None
    policy_file: Annotated[str | None, Meta(description="A policy file of your own")] = None

    def __post_init__(self) -> None:
        if self.policy and self.policy_file:
            raise InputError("give policy or policy_file, not both")
