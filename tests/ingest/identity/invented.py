"""Invented assessments, as the files that scientists keep."""

import zlib

import numpy as np

from stocksigma.catalogue import input_models
from stocksigma.ingest.each_file import read_each
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.inputs import find_inputs
from stocksigma.ingest.read import identify
from stocksigma.settings import Settings

FIRST = 1995


def _walk(key, spread):
    steps = np.random.default_rng(zlib.crc32(repr(key).encode())).normal(0, spread, 40)
    return np.exp(steps.cumsum())


def biomass(stock, end, run=""):
    """By year, through the year after `end`. Each run of each assessment differs."""
    values = 5000 * _walk(stock, 0.1) * _walk((stock, end, run), 0.04)
    return dict(zip(range(FIRST, end + 2), values.round(1).tolist(), strict=False))


def report(stock, end, run="", retro=None, catches=True, values=None):
    """As much of a Stock Synthesis report as gives its series and catches."""
    catch = 300 * np.exp(np.diff(np.log(_walk((stock, "catch"), 0.7)))) * _walk(end, 0.005)[1:]
    rows = [
        f"1 {year} {'TIME' if year <= end else 'FORE'} 1 {3 * value} {2 * value} {value} 1 1 1"
        + f" {catch[year - FIRST]:.2f}" * catches
        for year, value in (values or biomass(stock, end, (run, retro) if retro else run)).items()
    ]
    lines = [
        "#V3.30.22 invented\n",
        f"DEFINITIONS\nEnd_year: {end}\nRetro_year: {retro or end}\n",
        "TIME_SERIES BioSmry_age:_2",
        "Area Yr Era Seas Bio_all Bio_smry SpawnBio Recruit_0 SmryBio_SX:1_GP:1 SmryBio_SX:2_GP:1"
        + " dead(B):_1" * catches,
        *rows,
        "\nBIOLOGY\nBin Low Wt_len_F Fecundity\n1 10 0.5 0.5\n",
        "SPAWN_RECRUIT\n",
    ]
    return "\n".join(lines)


def table(stock, end, run=""):
    rows = (f"{year},{value}\n" for year, value in biomass(stock, end, run).items())
    return "year,SSB\n" + "".join(rows)


def history(stock, years, header="{}", digits=1):
    """A wide table, with a column for the assessment of each year."""
    series = [biomass(stock, year - 1) for year in years]
    lines = [["year", *map(header.format, years)]]
    for year in series[-1]:
        lines.append([year, *(f"{own[year]:.{digits}f}" if year in own else "" for own in series)])
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def settled(*inputs, settings=None):
    """Each file's stock, year and role, and the problems; quicker than reading into tables."""
    found = identify(find_inputs(inputs), settings or Settings(), input_models())
    runs = {}
    for run in found.runs:
        runs.setdefault(run.label, (run.counts_as, run.year, run.role.value))
    return runs, [doubt.message for doubt in found.doubts if doubt.stops]


def runs_in(path):
    reads = read_each(input_files([path]), Settings(), input_models())
    return {r.source.name: run for r in reads for found in r.contents for run in found.runs}
