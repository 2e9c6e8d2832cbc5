"""Simulated output in the layout of each program, and a way to read one file."""

from pathlib import Path

import numpy as np

from stocksigma.catalogue import input_models
from stocksigma.ingest.files.beside import bare
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.recognise import read_source
from stocksigma.sections.reading import FileOptions

HERE = Path(__file__).parent
SIMULATED = HERE / "simulated"
SSB = {year: 1000.0 + 50 * (year - 2000) for year in range(2001, 2011)}


def outcome(path, content=None, **options):
    """The contents of one file, its problems and its notes."""
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    source = Source(bare(path), path.name, FileOptions(path.name, **options), stored=path)
    contents, problems = read_source(source, input_models())
    problems += [found.unrecognised for found in contents if found.unrecognised]
    return contents, problems, " ".join(source.notes)


def runs(path, content=None, **options):
    contents, problems, _ = outcome(path, content, **options)
    assert not problems
    return [run for found in contents for run in found.runs]


def run(path, content=None, **options):
    (only,) = runs(path, content, **options)
    return only


def problem(path, content=None, **options):
    _, (first, *_), _ = outcome(path, content, **options)
    assert first.startswith(path.name)
    return first


def values(series):
    return dict(zip(series.year.tolist(), series.biomass.tolist(), strict=True))


def cvs(series):
    return dict(zip(series.year.tolist(), series.cv.tolist(), strict=True))


def left_out(model_run):
    return {entry.rule: entry.n_values for entry in model_run.left_out}


def line(numbers, separator=" "):
    return separator.join(f"{number:.10g}" for number in numbers)


def asap_rdat(ssb, is_fecund=0, date="29 May 2011"):
    return f"""### This file written with ADMB2R version 1.15
### Read into R or S with x=dget('c:\\users\\asap3.rdat')

structure(list(

info = structure(list(
date = "Saturday, {date} at 19:06:46",
program = "ASAP3"),
.Names = c("date", "program"))

, parms = structure(list(
styr = {min(ssb)},
endyr = {max(ssb)}),
.Names = c("styr", "endyr"))

, options = structure(list(isfecund = {is_fecund}.000000e+000), .Names = c("isfecund"))

, catch.obs = structure(c({line([5] * 2 * len(ssb), ", ")}), .Dim = c(2,{len(ssb)}))

, SSB = structure(c(
{line(ssb.values(), ", ")}))

### Calling close_r_file -- last call in program.
), .Names = c("info", "parms", "options", "catch.obs", "SSB"))
"""


def asap_rep(ssb):
    catches = "".join(f"{year}  10  10.1  -0.04\n" for year in ssb)
    rows = "".join(f"{year}  {line([3 * b, b, 2 * b], '  ')}\n" for year, b in ssb.items())
    return f"""Age Structured Assessment Program (ASAP) Version 3.0
Start time for run: Sun May 29 19:06:40 2011

Observed and predicted total fleet catch by year and standardized residual
 fleet 1 total catches
{catches}
Population Numbers at the Start of the Year
 1 2 3

Biomass Time Series
Year, TotJan1B, SSB, ExploitableB
{rows}
Projections not requested

that's all
"""


def std(ssb, cv, name="SSB"):
    rows = [f"  {i}   {name}   {b:.4e} {cv * b:.4e}\n" for i, b in enumerate(ssb.values(), 2)]
    return " index   name   value      std dev\n  1   log_q  -7.1e+000 1.0e-001\n" + "".join(rows)


def bam_rdat(ssb, units="metric tons"):
    years, last = [*ssb, max(ssb) + 1], max(ssb)
    return f"""list(info = list(species = "Simulated grunt", units.biomass = "1000 lb",
    units.ssb = "{units}"), parms = list(styr = {min(ssb)}, endyr = {last}),
    t.series = structure(list(year = {years[0]}:{years[-1]},
    SSB.SSBmsy = c({line([1] * len(years), ", ")}), SSB = c({line(ssb.values(), ", ")}, -99999),
    B = c({line([3 * b for b in ssb.values()], ", ")}, 77)), class = "data.frame"))
"""


def rockfish(ssb):
    return f"""~~~~~~~ Executive Summary Material ~~~~~~~
     Female_Spawning Biomass for {max(ssb) + 1}
123
Year  {line(ssb)}
Obs_Catch  {line([10] * len(ssb))}
Year:  {min(ssb)}
Observed:  5

Year  {line(ssb)}
SpBiom  {line(ssb.values())}
Tot_biom  {line(3 * np.array([*ssb.values()]))}
 spawn_bio projected
 1 2 3
"""


def amak(ssb):
    padded = {min(ssb) - 2: 7, min(ssb) - 1: 7, **ssb, max(ssb) + 1: 7}
    rows = "".join(f"{year} {line([b, b / 4, b / 2, 2 * b])}\n" for year, b in padded.items())
    return f"$M\n0.3\n$Yr\n{line(ssb)} \n$SSB_fut_1\n2050 1 1 1 1\n$SSB\n{rows}$tau\n0.2\n"


def sara(ssb, year=None, kind="full"):
    return f"""GLIMMER   # stock
GOA       # region     (AI AK BOG BSAI EBS GOA SEO WCWYK)
{year or max(ssb)}      # ASSESS_YEAR - year assessment is presented to the SSC
3a        # TIER  (1a 1b 2a 2b 3a 3b 4 5 6)
none      # TIER2  if mixed (none 1a 1b 2a 2b 3a 3b 4 5 6)
{kind}    # UPDATE (new benchmark full partial)
1000      # multiplier for recruitment, N at age, and survey number (1,1000,1000000)
3         # age+ or mmCW+ used for biomass estimate
#FISHERYDESC -list of fisheries
ALL
#FISHERYYEAR - list years used in the model
{line(ssb)}
#SPAWNBIOMASS - Spawning biomass by year in metric tons
{line(ssb.values())}
#TOTALBIOMASS - Total biomass by year in metric tons
{line(3 * np.array([*ssb.values()]))}
#TOTALCATCH - Total catch by year in metric tons
{line([10] * len(ssb))}
#STOCKNOTES
"Simulated"
"""


TEXT_FORMATS = {
    "asap.rdat": asap_rdat,
    "asap.rep": asap_rep,
    "bam.rdat": bam_rdat,
    "rockfish.rep": rockfish,
    "amak.rep": amak,
    "sara.dat": sara,
}
