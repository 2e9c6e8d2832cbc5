"""A fit that did not converge gets one warning, whichever program made it."""

import pytest

from tests.ingest.identity.invented import report
from tests.ingest.models.test_mfcl import plot_rep
from tests.ingest.models.writers import SSB, asap_rdat, asap_rep, bam_rdat, outcome, rockfish
from tests.ingest.reading import write

ADMB_PAR = (
    "# Number of parameters = 9 Objective function value = 1 Maximum gradient component = @\n"
)
WHAM = "list(years = 2009:2010, rep = list(SSB = c(1, 2)), @)"
SAM = "list(data = list(years = 2009:2010), sdrep = list(value = c(logssb = 1, logssb = 2), @))"
R4SS = (
    'list(timeseries = list(Yr = 2010, Era = "TIME", SpawnBio = 1), maximum_gradient_component = @)'
)
GRADIENTS = "1.2e-05", "37.5"

# The program; its files, the first of which is read; and what stands at @ in a good and a bad fit.
FITS = [
    ("ASAP", {"a.rdat": asap_rdat(SSB), "a.par": ADMB_PAR}, GRADIENTS),
    ("ASAP", {"A.REP": asap_rep(SSB), "A.PAR": ADMB_PAR}, GRADIENTS),
    ("ADMB", {"a.rep": rockfish(SSB), "a.par": ADMB_PAR}, ("-1e-4", "nan")),
    ("BAM", {"a.rdat": bam_rdat(SSB).replace("(", "(like = c(gradient.max = @), ", 1)}, GRADIENTS),
    (
        "MULTIFAN-CL",
        {"plot-11.par.rep": plot_rep(40), "11.par": "# Maximum magnitude gradient value \n@\n"},
        GRADIENTS,
    ),
    (
        "Stock Synthesis",
        {"a.sso": report("cod", 2010).replace("\n", "\nConvergence_Level: @ is_final\n", 1)},
        GRADIENTS,
    ),
    ("Stock Synthesis", {"a.txt": R4SS}, GRADIENTS),
    ("WHAM", {"a.txt": WHAM.replace("@", "opt = list(convergence = @)")}, ("0", "1")),
    ("WHAM", {"a.txt": WHAM.replace("@", "opt = list(convergence = 0), na_sdrep = @")}, "FT"),
    ("SAM", {"a.txt": SAM.replace("@)", "pdHess = @), opt = list(convergence = 0)")}, "TF"),
]


@pytest.mark.parametrize(("program", "files", "marks"), FITS, ids=[fit[0] for fit in FITS])
def test_every_reader_that_can_tell_gives_the_same_warning(tmp_path, program, files, marks):
    for mark, converged in zip(marks, (True, False), strict=True):
        write(tmp_path, {name: text.replace("@", mark) for name, text in files.items()})
        (found,), _, notes = outcome(tmp_path / next(iter(files)))
        assert found.runs[0].converged is converged
        assert (f"The {program} fit that ends in 2010 did not converge." in notes) != converged


def test_a_file_that_does_not_tell_is_not_judged(tmp_path):
    assert outcome(tmp_path / "a.rep", rockfish(SSB))[0][0].runs[0].converged is None
