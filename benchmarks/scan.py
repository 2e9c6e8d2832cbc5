"""Drafting a list from a simulated repository, and how its time grows in two shapes."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import stocksigma
from benchmarks.reports import write_report
from benchmarks.timing import QUICK, STOCKSIGMA, Result, execute, fresh, seconds, side_by_side
from tests.ingest.identity.invented import biomass, report
from tests.ingest.models.writers import rockfish

N_RUNS = 70
_NUMBERS = "1995 7 1 0.213 0.118 0.19 0.41 0.052\n" * 2000
# About what Stock Synthesis, r4ss and a projection program leave in the folder of one run.
_OTHER_FILES = {
    **{f"plots/figure_{n}.png": "\0" * 20_000 for n in range(60)},
    **{f"ss.{kind}{phase:02d}": _NUMBERS for kind in "bpr" for phase in range(1, 5)},
    **{f"{name}.sso": _NUMBERS for name in ("CompReport", "covar", "warning", "echoinput")},
    **{f"{name}.ss_new": _NUMBERS for name in ("data", "control", "starter", "forecast")},
    **{f"input_{n}.dat": f"#V3.30\n#C data {n}\n{_NUMBERS}" for n in range(4)},
    **{f"proj/alt{n}.out": f"Stock Year Catch ABC OFL SSB {n}\n{_NUMBERS}" for n in range(8)},
    **{f"proj/means{n}.out": f"Year F{n} Fabc Fofl q05 q50 q95 sd\n{_NUMBERS}" for n in range(6)},
    **{f"fits_{n}.csv": f"fleet,obs{n},exp\n" + "1,0.213,0.118\n" * 500 for n in range(2)},
}


def measure(folder: Path) -> Iterator[Result]:
    tree = folder / "repository"
    for number in range(N_RUNS):
        write_report(tree, number // 5, 2009 + 4 * (number % 5))
    for number, run in enumerate(sorted(tree.rglob("base"))):
        for name, text in _OTHER_FILES.items():
            (run / name).parent.mkdir(exist_ok=True)
            (run / name).write_text(f"{text}{number}\n")
    n_files = sum(path.is_file() for path in tree.rglob("*"))

    def scan() -> None:
        (folder / "assessment_list.csv").unlink(missing_ok=True)
        execute(folder, *STOCKSIGMA, "scan", tree)

    yield Result(f"`scan` of {N_RUNS} simulated runs", f"{n_files:,} files", seconds(scan), "s", 8)
    yield _listed_run(folder, tree)
    for what, size, write in (
        ("runs in one year", 400, _runs_of_one_year),
        ("`.rep` files in one folder", 800, _reports_in_one_folder),
    ):
        small, large = (_scan_of(folder / "shape", write, count) for count in (size, 10 * size))
        measured = f"{large:.1f} s / {small:.2f} s"
        yield Result(f"`scan`, {10 * size:,} / {size} {what}", measured, large / small, at_most=15)


def _listed_run(folder: Path, tree: Path) -> Result:
    """The same five rows, in the whole repository and in a copy of their stock alone."""
    rows = (folder / "assessment_list.csv").read_text().splitlines(keepends=True)
    stock, homes = min(tree.iterdir()), (folder, folder / "alone")
    shutil.copytree(stock, homes[1] / stock.relative_to(folder))
    for home in homes:
        (home / "five.csv").write_text("".join(rows[:6]))
    runs = (partial(fresh, home, "run", "five.csv", *QUICK) for home in homes)
    whole, alone = side_by_side(*runs, repeats=5)
    what = "A list of five runs: in that repository / with no other runs"
    return Result(what, f"{whole:.2f} s / {alone:.2f} s", whole / alone, at_most=1.15)


def _runs_of_one_year(folder: Path, count: int) -> None:
    for number in range(count):
        path = folder / f"cod/2023/trial_{number}/Report.sso"
        path.parent.mkdir(parents=True)
        path.write_text(report("cod", 2022, number))


def _reports_in_one_folder(folder: Path, count: int) -> None:
    folder.mkdir()
    for number in range(count):
        stock, year = f"sp{number // 4}", 2011 + 4 * (number % 4)
        (folder / f"{stock}_{year}.rep").write_text(rockfish(biomass(stock, year - 1)))


def _scan_of(folder: Path, write: Callable[[Path, int], None], count: int) -> float:
    """In this process, so that loading the libraries does not hide how the time grows."""
    write(folder, count)
    taken = seconds(partial(stocksigma.scan, folder), 2)
    shutil.rmtree(folder)
    return taken
