"""What stocksigma.toml can say. Imports nothing heavy, so that quick commands stay quick."""

from stocksigma.settings.cla import Cla
from stocksigma.settings.dcac import Dcac
from stocksigma.settings.gompertz import Gompertz
from stocksigma.settings.npfmc import Npfmc
from stocksigma.settings.pascl import Pascl
from stocksigma.settings.pfmc import Pfmc
from stocksigma.settings.projections import Projections
from stocksigma.settings.reading import Reading
from stocksigma.settings.section import Section
from stocksigma.settings.sigma import Buffers, Sigma
from stocksigma.settings.standardise import Screening, Select, Standardise


class Settings(Section, frozen=True):
    """The whole configuration: a field for each table in stocksigma.toml."""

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
