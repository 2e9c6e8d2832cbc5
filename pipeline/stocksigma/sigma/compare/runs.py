"""What changed between two runs, and why, as one table."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

import msgspec
import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.schemas.base import Tables
from stocksigma.schemas.buffers import ESTIMATED
from stocksigma.schemas.reading import Origin
from stocksigma.sections import AnalysisSettings
from stocksigma.sigma.compare.sigma_change import Row, moved, sigma_rows
from stocksigma.sigma.verdicts import overall_effect

COLUMNS = ["kind", "stock", "item", "detail", "before", "after", "change", "share"]
# The facts behind `detail`, for code to read. Users are shown only COLUMNS.
_FIELDS = ["event", "quantity", "replaced", "replaced_quantity"]
_COMPARED = (
    *("series", "exclusions", "stock_sigma", "headline", "backtest_errors"),
    *("revisions", "terminal_sigma", "projected_sigma", "tiers", "catch_limits"),
    *("trend_effect", "assessments", "identities"),
)


class Run(Protocol):
    """What a comparison needs of a stored run."""

    @property
    def path(self) -> Path: ...
    @property
    def manifest(self) -> dict[str, Any]: ...
    @property
    def table_names(self) -> list[str]: ...
    def tables(self, *names: str) -> Tables: ...


def changes_between(before: Run, after: Run, defaults: AnalysisSettings) -> pd.DataFrame:
    """The `changes` from one stored run to another."""
    return changes(before, compared_tables(after), after.manifest, defaults)


def compared_tables(run: Run) -> Tables:
    """The tables that a comparison reads. An InputError if one of them is damaged."""
    if "exclusions" not in run.table_names:
        raise InputError(f"{run.path}: is a simulation. Only runs of `stocksigma run` compare.")
    return run.tables(*_COMPARED, *(name for name in run.table_names if name.endswith("_advice")))


def changes(
    before: Run, tables: Tables, manifest: Mapping[str, Any], defaults: AnalysisSettings
) -> pd.DataFrame:
    """From a stored run to these tables. `kind` tells the rows apart:

    sigma: the one that feeds the buffers, named in `item`; `detail` has its quantity, and any
    other sigma that it replaces. stock, method: parts of its change, which add up to it (`before`
    and `after` are the stock's own sigma). other_sigma: one that moved and feeds nothing.
    assessment, file, setting, advice: what differs, in `detail`. buffer, abc: the effect.
    """
    old = compared_tables(before)
    new_names = _renamed(old, tables)
    old = {name: _under(new_names, table) for name, table in old.items()}
    rows = [
        *sigma_rows(old, tables),
        *(
            {
                "kind": "assessment",
                "stock": new,
                "event": "renamed",
                "detail": f"the stock was renamed from {was}",
            }
            for was, new in new_names.items()
        ),
        *_assessments(old, tables, _listed_in(tables, manifest)),
        *_settings(before.manifest, manifest, defaults),
        *_files(before.manifest, manifest),
        *_buffers(old, tables),
        *_abcs(old, tables),
        *_advice(old, tables),
    ]
    table = pd.DataFrame(rows, columns=COLUMNS + _FIELDS)
    return table.astype(dict.fromkeys(COLUMNS[:4], "str") | dict.fromkeys(COLUMNS[4:], float))


def _renamed(old: Tables, new: Tables) -> dict[str, str]:
    """Each stock that is gone, and the one new stock that has its assessments, value for value."""
    before, after = (
        [(*key, held.reported) for key, held in _contents(tables).items()] for tables in (old, new)
    )
    were, are = ({stock for stock, *_ in keys} for keys in (before, after))
    successors = defaultdict(set)
    for stock, *assessment in after:
        if stock not in were:
            successors[tuple(assessment)].add(stock)
    found: dict[str, set[str]] = defaultdict(set)
    for stock, *assessment in before:
        if stock not in are:
            found[stock] |= successors[tuple(assessment)]
    taken = Counter(name for names in found.values() for name in names)
    only = {stock: names.pop() for stock, names in found.items() if len(names) == 1}
    return {stock: name for stock, name in only.items() if taken[name] == 1}


def _under(new_names: dict[str, str], table: pd.DataFrame) -> pd.DataFrame:
    if not new_names or "stock" not in table:
        return table
    return table.assign(stock=table["stock"].astype("str").replace(new_names))


def _listed_in(tables: Tables, manifest: Mapping[str, Any]) -> dict[tuple[str, str], str]:
    """The row of an assessment list that gives each assessment."""
    rows = {file["name"]: file.get("listed_in", []) for file in manifest["inputs"]}
    found = {}
    for it in tables["assessments"].itertuples() if "assessments" in tables else ():
        if len(own := rows.get(it.source, [])) == 1:
            found[it.stock, it.assessment] = own[0]
    runs = tables.get("identities", pd.DataFrame())
    if "role_origin" in runs:
        for it in runs[
            (runs["role_origin"] == Origin.LIST) & runs["role"].isin(["assessment", "update"])
        ].itertuples():
            found[it.stock, it.assessment] = it.role_from
    return found


def _assessments(old: Tables, new: Tables, listed_in: dict[tuple[str, str], str]) -> Iterator[Row]:
    before, after = _contents(old), _contents(new)
    was_out, is_out = _left_out(old), _left_out(new)

    def row(event: str, detail: str) -> Row:
        named = {"kind": "assessment", "stock": stock, "item": assessment}
        where = listed_in.get((stock, assessment))
        return named | {"event": event, "detail": f"{detail} ({where})" if where else detail}

    for key in sorted({*before, *after, *was_out, *is_out}):
        stock, assessment = key
        if key in before and key in after:
            if before[key].reported != after[key].reported:
                yield row("revised", "revised")
            elif before[key].biomass != after[key].biomass:
                yield row("rescaled", "rescaled: its unit or its ratio changed")
        elif key in after:
            yield row("added", "added: it was left out before" if key in was_out else "added")
        elif key in before:
            why = is_out.get(key) or is_out.get((stock, ""))
            yield row("removed", f"removed: {why}" if why else "removed")
        elif key not in was_out:
            yield row("added_unused", f"added, but left out: {is_out[key]}")
        elif key not in is_out and assessment:
            yield row("removed", "removed; it was left out before")


def _contents(tables: Tables) -> dict[tuple[str, str], Any]:
    """A hash of each assessment's reported values, and one of its standardised values."""
    if "series" not in tables:
        return {}
    series = tables["series"]
    hashes = pd.DataFrame(
        {
            name: pd.util.hash_pandas_object(series[["year", name]], index=False)
            for name in ("reported", "biomass")
        }
    )
    sums = hashes.groupby([series["stock"], series["assessment"]], observed=True).sum()
    return dict(zip(sums.index, sums.itertuples(index=False), strict=True))


def _left_out(tables: Tables) -> dict[tuple[str, str], str]:
    """Why each assessment, or whole stock (with assessment ""), is not in the series."""
    rows = tables["exclusions"].dropna(subset="stock").fillna({"assessment": ""})
    rows = rows[(rows["scope"] != "values") & (rows["rule"] != "no_overlap")]
    return {(row.stock, row.assessment): row.reason for row in rows.itertuples()}


def _settings(
    old: Mapping[str, Any], new: Mapping[str, Any], defaults: AnalysisSettings
) -> Iterator[Row]:
    # A setting that an older release lacked behaved as its default does.
    unset = dict(_flat(msgspec.to_builtins(defaults)))
    before, after = (unset | dict(_flat(each["settings"])) for each in (old, new))
    for key in sorted(before.keys() | after.keys()):
        if before.get(key) != after.get(key):
            detail = f"{before.get(key, 'not set')} -> {after.get(key, 'not set')}"
            yield {"kind": "setting", "item": key, "detail": detail}
    if old["version"] != new["version"]:
        yield {
            "kind": "setting",
            "item": "version",
            "detail": f"{old['version']} -> {new['version']}",
        }
    elif old["code_sha256"] != new["code_sha256"]:
        yield {"kind": "setting", "item": "version", "detail": "the same number, but other code"}


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, json.dumps(_as_set(value), ensure_ascii=False)


def _as_set(value: Any) -> Any:
    """Entries such as [[reading.file]] without their unset keys, which differ among releases."""
    if isinstance(value, Mapping):
        return {key: each for key, each in value.items() if each}
    return [_as_set(each) for each in value] if isinstance(value, list) else value


def _files(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[Row]:
    before, after = (
        {file["name"]: file["sha256"] for file in [*each["inputs"], *each["settings_files"]]}
        for each in (old, new)
    )
    for name in sorted(before.keys() | after.keys()):
        if before.get(name) != after.get(name):
            detail = "added" if name not in before else "changed" if name in after else "removed"
            yield {"kind": "file", "item": name, "detail": detail}


def _paired(old: Tables, new: Tables, name: str, keys: list[str]) -> Iterator[tuple[Any, Row, Row]]:
    before: dict[Any, Row]
    after: dict[Any, Row]
    before, after = (
        t[name][t[name]["basis"] == ESTIMATED].set_index(keys).to_dict("index") if name in t else {}
        for t in (old, new)
    )
    for key in sorted(before.keys() | after.keys()):
        yield key, before.get(key, {}), after.get(key, {})


def _what_differs(before: Row, after: Row, names: list[str]) -> str:
    if not before or not after:
        return "added" if after else "removed"
    parts = [f"{n} {before[n]:.7g} -> {after[n]:.7g}" for n in names if before[n] != after[n]]
    was, now = (row.get("sigma_from", "headline") for row in (before, after))
    if was != now:
        parts.append(f"sigma_from {was} -> {now}")
    return ", ".join(parts)


def _buffers(old: Tables, new: Tables) -> Iterator[Row]:
    for tier, before, after in _paired(old, new, "tiers", ["tier"]):
        values = before.get("buffer", np.nan), after.get("buffer", np.nan)
        detail = _what_differs(before, after, ["sigma", "p_star"]) or "unchanged"
        yield moved("buffer", *values, item=f"tier {tier}", detail=detail)


def _abcs(old: Tables, new: Tables) -> Iterator[Row]:
    for (stock, year), before, after in _paired(old, new, "catch_limits", ["stock", "year"]):
        values = before.get("abc", np.nan), after.get("abc", np.nan)
        detail = _what_differs(before, after, ["ofl", "tier", "sigma", "p_star"])
        if before and after and before.get("discount", 1) != after.get("discount", 1):
            discounts = f"rise discount {_discount(before, old)} -> {_discount(after, new)}"
            detail = ", ".join(filter(None, [detail, discounts]))
        if detail:
            yield moved("abc", *values, stock=stock, item=str(year), detail=detail)


def _discount(limit: Row, tables: Tables) -> str:
    """A catch limit's discount, and the two numbers that made it."""
    discount, effect = limit.get("discount", 1), overall_effect(tables)
    if discount == 1 or effect is None:
        return "none"
    trend = -np.log(discount) / effect["slope"]
    return f"{discount:.4g} (slope {effect['slope']:.3g}, trend {trend:.3g})"


def _advice(old: Tables, new: Tables) -> Iterator[Row]:
    for name in sorted(name for name in old.keys() | new.keys() if name.endswith("_advice")):
        if name not in old or name not in new:
            yield {"kind": "advice", "item": name, "detail": "added" if name in new else "removed"}
        elif old[name].to_csv() != new[name].to_csv():
            # A later release, or a further setting, may only add to a table.
            kept = new[name].filter(items=old[name].columns).to_csv() == old[name].to_csv()
            yield {"kind": "advice", "item": name, "detail": "new columns" if kept else "changed"}
