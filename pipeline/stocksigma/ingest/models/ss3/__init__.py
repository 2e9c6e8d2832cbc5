"""Stock Synthesis (Methot and Wetzel 2013): Report.sso from 3.03 to 3.30, and ss_summary.sso."""

from stocksigma.ingest.models.ss3.reader import read_file
from stocksigma.ingest.models.ss3.series import PROGRAM

__all__ = ["PROGRAM", "read_file"]
