"""The stage against a slow, obvious version, on made-up archives with planted faults."""

import numpy as np
import pandas as pd
import pytest

from stocksigma.standardise import series_arrays
from tests.standardise.made_up import assessment, run

SIZES = {"t": 1.0, "kt": 1000.0}


def archive(seed):
    rng = np.random.default_rng(seed)
    frames = []
    for stock in range(12):
        results = []
        for made in sorted(rng.choice(np.arange(2000, 2012), rng.integers(1, 9), replace=False)):
            if results and rng.random() < 0.25:
                result = results[rng.integers(len(results))]
            else:
                first, level = rng.integers(1980, 1990), rng.lognormal(8, 0.3)
                names = rng.choice(["SSB", "TSB"], 1 if made > 2005 else rng.integers(1, 3), False)
                years = made + rng.integers(-2, 5) - first
                result = [(name, first, level * rng.lognormal(0, 0.1, years)) for name in names]
                result[0][2][rng.integers(years)] *= rng.choice([1, 0, -1])
                results.append(result)
            unit, kind = rng.choice(list(SIZES)), rng.choice(["full", "update"], p=[0.8, 0.2])
            labels = {"stock": f"s{stock}", "unit": unit, "assessment_type": kind}
            frames += [
                assessment(made, values / SIZES[unit], first=first, definition=name, **labels)
                for name, first, values in result
            ]
    return pd.concat([*frames, frames[0].assign(source="again.csv")], ignore_index=True)


def plain(frame):
    """{(stock, assessment year, year): biomass}, by the rules as the design states them."""
    stocks = {}
    for row in frame.itertuples():
        if (
            row.assessment_type == "full"
            and row.biomass > 0
            and row.year <= row.assessment_year + 1
        ):
            reports = stocks.setdefault(row.stock, {}).setdefault(row.assessment_year, {})
            reports.setdefault(row.definition, {})[row.year] = (
                row.biomass * SIZES[row.unit],
                row.unit,
            )
    found = {}
    for stock, assessments in stocks.items():
        distinct = {}
        for made, reports in sorted(assessments.items()):
            if not any(same(reports, earlier) for earlier in distinct.values()):
                distinct[made] = reports
        if len(distinct) < 2:
            continue
        latest = distinct[max(distinct)]
        target = max(sorted(latest), key=lambda name: sum(name in it for it in distinct.values()))
        other = "TSB" if target == "SSB" else "SSB"
        size = SIZES[next(iter(latest[target].values()))[1]]
        for made, reports in distinct.items():
            factor = 1 if target in reports else ratio(distinct.values(), target, other)
            for year, (value, _) in reports[target if target in reports else other].items():
                found[stock, made, year] = value * factor / size
    return found


def same(one, other):
    return any(
        all(np.isclose(a[year][0], b[year][0]) for year in a.keys() & b.keys())
        for a in one.values()
        for b in other.values()
    )


def ratio(assessments, target, other):
    both = [(it[target], it[other]) for it in assessments if len(it) == 2]
    pairs = [(a[year][0], b[year][0]) for a, b in both for year in a.keys() & b.keys()]
    if not pairs:
        for year in range(1980, 2020):
            a, b = (
                [it[name][year][0] for it in assessments if year in it.get(name, {})]
                for name in (target, other)
            )
            pairs += [(np.mean(a), np.mean(b))] if a and b else []
    return sum(a for a, _ in pairs) / sum(b for _, b in pairs)


@pytest.mark.parametrize("seed", range(3))
def test_equals_the_plain_version(seed, monkeypatch):
    monkeypatch.setattr(series_arrays, "_BATCH", 100)
    frame = archive(seed)
    series = run(frame)["series"].set_index(["stock", "assessment_year", "year"])
    assert series.index.is_monotonic_increasing
    assert series["biomass"].to_dict() == pytest.approx(plain(frame))


def test_row_order_changes_nothing():
    frame = archive(7)
    result, shuffled = run(frame), run(frame.sample(frac=1, random_state=0))
    for name, table in result.items():
        pd.testing.assert_frame_equal(table, shuffled[name], check_exact=True)
