"""Settings for the Pacific Council's rule."""

from typing import Literal

from stocksigma.errors import InputError
from stocksigma.sections.base import Section


class Pfmc(Section, frozen=True):
    """[pfmc] The policy: an adopted one by name, or the user's own file."""

    policy: Literal["pfmc-2011", "pfmc-2019", "pfmc-2019-no-m"] | None = None
    policy_file: str | None = None

    def __post_init__(self) -> None:
        if self.policy and self.policy_file:
            raise InputError("give policy or policy_file, not both")
