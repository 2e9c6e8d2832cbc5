"""What stocksigma.toml can say. Imports nothing heavy, so that quick commands stay quick."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stocksigma.advice.cla.settings import Cla
from stocksigma.advice.dcac.settings import Dcac
from stocksigma.advice.gompertz.settings import Gompertz
from stocksigma.advice.melsy.settings import Melsy
from stocksigma.advice.npfmc.settings import Npfmc
from stocksigma.advice.pascl.settings import Pascl
from stocksigma.advice.pfmc.settings import Pfmc
from stocksigma.advice.rebuild.settings import Rebuild
from stocksigma.sections.base import Section
from stocksigma.sections.loading import convert, read_toml
from stocksigma.sections.reading import Reading
from stocksigma.sections.sigma import Buffers, Projections, Sigma
from stocksigma.sections.standardise import Screening, Select, Standardise


class Settings(Section, frozen=True):
    """The whole configuration, with an attribute for each table of stocksigma.toml.

    Make one with `load_settings`, which checks every value. It cannot be changed afterwards.
    """

    reading: Reading = Reading()
    select: Select = Select()
    screening: Screening = Screening()
    standardise: Standardise = Standardise()
    sigma: Sigma = Sigma()
    buffers: Buffers = Buffers()
    pfmc: Pfmc = Pfmc()
    npfmc: Npfmc = Npfmc()
    dcac: Dcac = Dcac()
    gompertz: Gompertz = Gompertz()
    pascl: Pascl = Pascl()
    cla: Cla = Cla()
    projections: Projections = Projections()
    melsy: Melsy = Melsy()
    rebuild: Rebuild = Rebuild()


def load_settings(source: str | Path | Mapping[str, Any] | None = None) -> Settings:
    """Read and check a configuration.

    Args:
        source: The path of a TOML file, or a dictionary of the same shape, such as
            `{"sigma": {"window": 10}}`. With no source, every setting has its default.

    Returns:
        The `Settings`, with the default for each key that the source leaves out.

    Raises:
        InputError: The file cannot be read, a key is unknown, or a value is not allowed.
    """
    if source is None:
        return Settings()
    if isinstance(source, Mapping):
        return convert(source, Settings, "settings")
    return read_toml(Path(source), Settings)
