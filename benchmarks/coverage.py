"""The intervals' coverage and width, and the tests' size and power, as Markdown tables."""

from tests.sigma.coverage import coverage
from tests.sigma.group_power import FOUR_GROUPS, NINE_GROUPS, rejections
from tests.sigma.verdict_rates import verdict_rates

TRIALS = 2000
# Stocks, SD of their ln sigmas, assessments of each, and autocorrelation.
_DESIGNS = [
    *((n, spread, 5, 0.97) for spread in (0, 0.5) for n in (5, 8, 17, 100)),
    (17, 0, 5, 0),
    (5, 0, 2, 0.97),
    (17, 0.5, 2, 0.97),
]


def main() -> None:
    _header(
        *("stocks", "SD of ln sigma", "assessments", "autocorrelation"),
        *("chi-square", "bootstrap", "`low`-`high`, headline", "`low`-`high`, terminal"),
    )
    for n_stocks, spread, n_assessments, autocorrelation in _DESIGNS:
        found = coverage(n_stocks, autocorrelation, TRIALS, spread, n_assessments)
        cells = (f"{share:.3f} ({width:.2f})" for share, width in found.values())
        _row(n_stocks, spread, n_assessments, autocorrelation, *cells)

    print()
    _header("stocks", "groups", "SD among groups", "within", "sigma²", "ln sigma", "verdict")
    for sizes in (FOUR_GROUPS, NINE_GROUPS):
        for between, within in ((0, 0), (0, 0.5), (0.3, 0.5), (0.5, 0.5)):
            shares = rejections(sizes, between, within, TRIALS // 2).values()
            _row(sum(sizes), len(sizes), between, within, *(f"{share:.3f}" for share in shares))

    print()
    worse = "inconclusive", "failed"
    _header("stocks", "the right sigma: held", *worse, "half of it: held", *worse)
    for n_stocks in (5, 17, 100):
        right, half = (verdict_rates(n_stocks, scale, TRIALS // 4).values() for scale in (1, 0.5))
        _row(n_stocks, *(f"{rate:.2f}" for rate in (*right, *half)))


def _header(*names: str) -> None:
    _row(*names)
    print("|---" * len(names) + "|")


def _row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
