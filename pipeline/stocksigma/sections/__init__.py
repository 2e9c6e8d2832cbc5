"""The tables of stocksigma.toml that the main job reads, and how any such table is loaded.

A harvest rule keeps its table in its own folder, and `stocksigma.settings` assembles them all.
"""

from typing import Protocol

from stocksigma.sections.reading import Reading
from stocksigma.sections.sigma import Buffers, Projections, Sigma
from stocksigma.sections.standardise import Screening, Select, Standardise


class AnalysisSettings(Protocol):
    """The part of `Settings` that reading, screening and the estimation of sigma may consult."""

    @property
    def reading(self) -> Reading: ...

    @property
    def select(self) -> Select: ...

    @property
    def screening(self) -> Screening: ...

    @property
    def standardise(self) -> Standardise: ...

    @property
    def sigma(self) -> Sigma: ...

    @property
    def buffers(self) -> Buffers: ...

    @property
    def projections(self) -> Projections: ...
