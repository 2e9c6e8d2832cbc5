"""Simulated Stock Synthesis 3.30 reports with seasons, settlements, movement and the like.

The stock is worked out fish by fish with plain loops, in Stock Synthesis's order of events, and
apart from the product's model: recruits here enter when they settle, and are not held until then.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from scipy.optimize import brentq

AGES, FLEETS = range(8), (1, 2, 3)
FIRST, END, BENCHMARK = 2012, 2020, 2009
R0, BYCATCH_F = 1000.0, 0.15
# By function: its parameters, and recruits over R0 at depletion x, with z = ln(R0 / virgin output).
CURVES = {
    2: ({"SR_Ricker_beta": 1.4}, lambda x, z: x * math.exp(1.4 * (1 - x))),
    3: ({"SR_BH_steep": 0.7}, lambda x, z: 2.8 * x / (0.3 + 2.5 * x)),
    4: ({"SR_SCAA_null": 0.0}, lambda x, z: 1.0),
    6: ({"SR_BH_flat_steep": 0.7}, lambda x, z: 2.8 * min(x, 1) / (0.3 + 2.5 * min(x, 1))),
    7: (
        {"SR_surv_zfrac": 0.9, "SR_surv_Beta": 2.0},
        lambda x, z: x * math.exp(-z * 0.9 * (1 - x**2)),
    ),
    9: (
        {"SR_RkrPower_steep": 0.7, "SR_RkrPower_gamma": 1.5},
        lambda x, z: min(x, 1) * 3.5 ** ((max(1 - x, 0) / 0.8) ** 1.5),
    ),
}


@dataclass(frozen=True)
class Model:
    """Fleets 1 and 2 are managed, and fleet 3 is a bycatch fleet if it fishes at all."""

    seasons: tuple[float, ...] = (1.0,)
    # The season from 1 and the years since its start; and for each settlement its age too.
    spawning: tuple[int, float] = (1, 0.0)
    settlements: tuple[tuple[int, int, float], ...] = ((0, 1, 0.0),)
    platoons: int = 1
    areas: int = 1
    movement: float = 0.0
    # Females become males, of whose weight this share counts as spawning output.
    males_spawn: float | None = None
    curve: int = 3
    # M, growth and selectivity drift from year to year, in the forecast too.
    drift: float = 0.0
    bycatch: str = ""  # "counted" or "uncounted" in the OFL
    constant_recruits: float | None = None
    deviation: float = 0.0
    # The forecast's option, and the share of the OFL's F that it takes.
    forecast_at: str = "spr"
    buffer: float = 0.8
    # Its mix of fleets is the mean of these years, and its catches fall unevenly on them.
    mix_years: tuple[int, int] = (END, END)
    uneven: float = 0.0
    forecast_years: int = 5

    @cached_property
    def morphs(self):
        """Sex, settlement and platoon."""
        return list(product((1, 2), range(len(self.settlements)), range(self.platoons)))

    @cached_property
    def fish(self):
        return list(product(range(1, self.areas + 1), self.morphs, AGES))

    def trend(self, year):
        return 1 + self.drift * (4 if year == BENCHMARK else max(year - FIRST, 0))

    def m(self, year, morph):
        return (0.25, 0.3)[morph[0] - 1] * self.trend(year)

    def weight(self, year, morph, age):
        size = 5 * (1 + 0.1 * morph[2] - 0.05 * morph[1]) / self.trend(year)
        return size * (1 - math.exp(-0.4 * (age + 0.5))) ** 3

    def fecundity(self, year, morph, age):
        return self.weight(year, morph, age) * (age > 2) * (morph[0] == 1)

    def selectivity(self, year, fleet, age):
        middle = (2 * self.trend(year), 4, 1)[fleet - 1]
        return 1 / (1 + math.exp((-2 if fleet < 3 else 2) * (age - middle)))

    def area_of(self, fleet):
        return min(fleet, self.areas)

    def change(self, morph, age):
        return 0.05 * age if morph[0] == 1 and self.males_spawn is not None else 0.0

    def moving(self, source, goal, age):
        leaving = self.movement * source * age / 10
        return 1 - leaving if source == goal else leaving

    def year(self, year, numbers, f, recruits):
        """Numbers by season, catch by season and fleet, female and male spawners, and recruits."""
        now, born, by_season, catch = defaultdict(float, numbers), 0.0, [], {}
        for season, length in enumerate(self.seasons, 1):
            if self.spawning == (season, 0):
                spawners = self.spawners(year, now, lambda _: 1)
                born = recruits(self.output(spawners))
            self.settle(year, now, (0, season), born)
            rates = {it: self.rates(year, it, f[season]) for it in self.fish}
            z = {it: self.m(year, it[1]) + sum(rates[it].values()) for it in self.fish}
            for fleet in FLEETS:
                catch[season, fleet] = sum(
                    now[it] * rates[it][fleet] * -math.expm1(-z[it] * length) / z[it]
                    * self.weight(year, it[1], it[2] + 0.5)
                    for it in self.fish
                )  # fmt: skip
            if self.spawning[0] == season and self.spawning[1] > 0:
                spawners = self.spawners(
                    year, now, lambda it, z=z: math.exp(-z[it] * self.spawning[1])
                )
                born = recruits(self.output(spawners))
            by_season.append(dict(now))
            alive = {it: now[it] * math.exp(-z[it] * length) for it in self.fish}
            now = self.advanced(alive, season == len(self.seasons))
        self.settle(year, now, (1, 1), born)
        return by_season, catch, spawners, born, now

    def rates(self, year, fish, f):
        return {
            k: f[k] * self.selectivity(year, k, fish[2]) * (self.area_of(k) == fish[0])
            for k in FLEETS
        }

    def spawners(self, year, numbers, alive):
        females = sum(numbers[it] * alive(it) * self.fecundity(year, *it[1:]) for it in self.fish)
        males = [it for it in self.fish if it[1][0] == 2 and it[2] > 0]
        return females, sum(numbers[it] * alive(it) * self.weight(year, *it[1:]) for it in males)

    def output(self, spawners):
        return spawners[0] + (self.males_spawn or 0) * spawners[1]

    def settle(self, year, numbers, when, born):
        """With movement, every recruit settles in the first area."""
        areas = 1 if self.movement else self.areas
        for area, morph in product(range(1, areas + 1), self.morphs):
            age, season, time = self.settlements[morph[1]]
            if (age, season) == when:
                share = math.exp(self.m(year, morph) * time) / len(self.morphs) / areas
                numbers[area, morph, age] = born * share

    def advanced(self, alive, is_last):
        older, moved = defaultdict(float), defaultdict(float)
        for (area, morph, age), number in alive.items():
            then = min(age + is_last, AGES[-1])
            changing = number * self.change(morph, age) * (then < AGES[-1])
            older[area, morph, then] += number - changing
            older[area, (2, *morph[1:]), then] += changing
        for ((area, morph, age), number), goal in product(older.items(), range(1, self.areas + 1)):
            moved[goal, morph, age] += number * self.moving(area, goal, age)
        return moved

    def fishing(self, f1, f2, bycatch=True):
        """F by season and fleet. The first fleet fishes harder late in the year."""
        third = BYCATCH_F * bool(self.bycatch and bycatch)
        return {s: {1: f1 * s, 2: f2, 3: third} for s in range(1, len(self.seasons) + 1)}

    def mixed(self, multiplier, years):
        f1, f2 = (sum(self.past(y)[k] for y in range(years[0], years[1] + 1)) for k in (0, 1))
        total = sum(rates[1] + rates[2] for rates in self.fishing(f1, f2).values())
        return multiplier * f1 / total, multiplier * f2 / total

    def past(self, year):
        return 0.02 + 0.0003 * (year - FIRST) ** 3, 0.1

    def equilibrium(self, year, f):
        numbers = {}
        for _ in range(45):
            result = self.year(year, numbers, f, lambda _: R0)
            numbers = result[-1]
        return result

    @cached_property
    def virgin(self):
        return self.equilibrium(FIRST, self.fishing(0, 0, False))

    def expected(self, spawning):
        k = self.output(self.virgin[2])
        return R0 * CURVES[self.curve][1]((spawning + 0.1) / k, math.log(R0 / k))

    @cached_property
    def benchmarks(self):
        """The unfished output, and the multipliers at an SPR of 0.45 and at a made-up F_MSY."""
        unfished = self.output(self.equilibrium(BENCHMARK, self.fishing(0, 0, False))[2])

        def gap(multiplier):
            f = self.fishing(*self.mixed(multiplier, (END, END)))
            return self.output(self.equilibrium(BENCHMARK, f)[2]) / unfished - 0.45

        at_target = brentq(gap, 0, 3, xtol=1e-7)
        return unfished, {"spr": at_target, "msy": 1.3 * at_target}

    @cached_property
    def history(self):
        """By year: era, F, what `year` gives, recruits before any deviation, and the OFL."""
        nothing, numbers = self.fishing(0, 0, False), self.virgin[-1]
        years = {FIRST - 2: ("VIRG", nothing, self.virgin, R0, None)}
        years[FIRST - 1] = ("INIT", nothing, self.virgin, R0, None)
        for year in range(FIRST, END + 1):
            f, noise = self.fishing(*self.past(year)), 1 + 0.4 * math.sin(3 * year)
            result = self.year(year, numbers, f, lambda s, noise=noise: noise * self.expected(s))
            years[year], numbers = ("TIME", f, result, result[3] / noise, None), result[-1]
        level = self.benchmarks[1].get(self.forecast_at)
        f1, f2 = self.mixed(level, self.mix_years) if level else self.past(END)
        steady = numbers
        for year in range(END + 1, END + 1 + self.forecast_years):
            # The OFL is worked out on a stock that has had no recruitment deviations.
            ofl = self.counted(self.year(year, steady, self.fishing(f1, f2), self.mean)[1])
            shift = 1 + self.uneven * (END + self.forecast_years + 1 - year)
            f, noise = (
                self.fishing(self.buffer * f1 * shift, self.buffer * f2),
                math.exp(self.deviation),
            )
            result = self.year(year, numbers, f, lambda s, noise=noise: noise * self.mean(s))
            years[year], numbers = ("FORE", f, result, result[3] / noise, ofl), result[-1]
            steady = self.year(year, steady, f, self.mean)[-1] if self.deviation else numbers
        return years

    def mean(self, spawning):
        return self.constant_recruits or self.expected(spawning)

    def counted(self, catch):
        return sum(it for (_, k), it in catch.items() if k < 3 or self.bycatch == "counted")

    def forecast(self):
        """By forecast year: dead catch of all fleets, OFL and spawning output."""
        return {
            year: (sum(result[1].values()), ofl, self.output(result[2]))
            for year, (era, _, result, _, ofl) in self.history.items()
            if era == "FORE"
        }

    def report(self):
        writers = (_opening, _estimates, _series, _recruits, _selectivity, _numbers, _biology)
        lines = [line for write in (*writers, _profile) for line in (*write(self), "")]
        return "\n".join([*lines, "Dynamic_Bzero", ""])

    def forecast_report(self):
        f = self.fishing(*self.mixed(self.benchmarks[1]["spr"], self.mix_years))
        rows = [_row(s, t, *(f[s][k] * t for k in FLEETS)) for s, t in enumerate(self.seasons, 1)]
        opening = ["1:  Forecast_using_Fspr", "Annual_Forecast_Fmult: 1", "seas seas_dur  A B C"]
        return "\n".join([*opening, *rows, "#"])


def _row(*cells):
    return " ".join(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)


def _opening(model):
    yield "#V3.30.22.1;_simulated\nStartTime: Tue Jun  1 11:14:19 2021\n\nY TIME_SERIES report:16\n"
    yield _row("DEFINITIONS report:1\nN_seasons:", len(model.seasons))
    yield _row("Season_Durations:", *model.seasons)
    yield _row("Spawn_timing_in_season:", model.spawning[1], f"\nEnd_year: {END}\nN_sexes: 2")
    yield "#\nFleet fleet_type timing\n1 1 -1\n2 1 -1\n3 2 -1"
    if model.movement:
        yield _row("\nMOVEMENT report:13\nSeas GP Source_area Dest_area minage maxage", *AGES)
        for season, source, goal in product(range(1, len(model.seasons) + 1), (1, 2), (1, 2)):
            yield _row(
                season, 1, source, goal, 0, 7, *(model.moving(source, goal, a) for a in AGES)
            )


def _estimates(model):
    parameters = {"SR_LN(R0)": math.log(R0), **CURVES[model.curve][0], "SR_sigmaR": 0.6}
    yield "PARAMETERS\nNum Label Value Active_Cnt"
    yield from (_row(i, name, f"{it:.8g}", "_") for i, (name, it) in enumerate(parameters.items()))
    yield "\nDERIVED_QUANTITIES\nLabel Value StdDev"
    yield _row("SSB_Virgin", model.output(model.virgin[2]), 0)
    yield _row("SSB_unfished", model.benchmarks[0], 0)
    for year, (era, _, result, _, ofl) in model.history.items():
        if era == "FORE":
            yield _row(f"OFLCatch_{year}", ofl, 0)
            yield _row(f"ForeCatch_{year}", model.counted(result[1]), 0)


def _series(model):
    """Spawning output is all put in the first area's rows."""
    males = "" if model.males_spawn is None else "SpawnBio_GP:1 MaleSpawnBio_GP:1"
    fleets = (f"dead(B):_{k} F:_{k}" for k in FLEETS)
    yield "TIME_SERIES BioSmry_age:_2"
    yield _row("Area Yr Era Seas Bio_all Bio_smry SpawnBio", males, *fleets)
    for area, year in product(range(1, model.areas + 1), model.history):
        era, f, (_, catch, spawners, *_), *_ = model.history[year]
        spawning = [it * (area == 1) for it in (model.output(spawners), *spawners)]
        for s in f:
            cells = [it if s == model.spawning[0] else "_" for it in spawning[: 3 if males else 1]]
            own = [it * (model.area_of(k) == area) for k in FLEETS for it in (catch[s, k], f[s][k])]
            yield _row(area, year, era, s, 100.0, 90.0, *cells, *own)


def _recruits(model):
    yield f"SPAWN_RECRUIT report:19  Function: {model.curve}\n0.6 sigmaR"
    yield "Yr SpawnBio exp_recr with_regime bias_adjusted pred_recr dev"
    for year, (era, _, (_, _, spawners, born, _), mean, _) in model.history.items():
        spawning, label = model.output(spawners), era.title() if year < FIRST else year
        yield _row(label, spawning, model.expected(spawning), mean, mean, born, 0)


def _selectivity(model):
    """Half of what the second fleet selects is thrown back alive."""
    yield "AGE_SELEX\nAsel_is_age_selectivity_alone"
    yield _row("Factor Fleet Yr Seas Sex Morph Label", *AGES)
    at_benchmark = model.fishing(*model.mixed(1.0, (END, END)))
    years = [BENCHMARK, *(year for year in model.history if year >= END)]
    for year, s, (g, morph) in product(years, at_benchmark, enumerate(model.morphs, 1)):
        rows = {("Fecund", "NA"): [model.fecundity(year, morph, age) for age in AGES]}
        for k in FLEETS:
            dead = [model.selectivity(year, k, age) for age in AGES]
            selected = [it * (2 if k == 2 else 1) for it in dead]
            weight = [model.weight(year, morph, age + 0.5) for age in AGES]
            rows |= {("Asel2", k): selected, ("bodywt", k): weight}
            if year == BENCHMARK:
                rows["F", k] = [at_benchmark[s][k] * it for it in selected]
            if year == END + 1:
                rows |= {("sel_nums", k): selected, ("dead_nums", k): dead}
                for name, values in ("sel*wt", selected), ("dead*wt", dead):
                    rows[name, k] = [it * kg for it, kg in zip(values, weight, strict=True)]
        yield from (_row(*key, year, s, morph[0], g, "label", *it) for key, it in rows.items())


def _numbers(model):
    header = "Area Bio_Pattern Sex Settlement Platoon Morph Yr Seas Era"
    groups = list(product(range(1, model.areas + 1), enumerate(model.morphs, 1)))
    numbers, mortality = [], []
    for (area, (g, morph)), year in product(groups, [BENCHMARK, *model.history]):
        era = model.history[year][0] if year in model.history else "BENCH"
        for s in range(len(model.seasons)):
            labels = (area, 1, morph[0], morph[1] + 1, morph[2] + 1, g, year, s + 1, era)
            mortality.append(_row(*labels, *[model.m(year, morph)] * len(AGES)))
            if year in model.history:
                fish = model.history[year][2][0][s]
                numbers.append(_row(*labels, *(fish[area, morph, age] for age in AGES)))
    yield from ("NUMBERS_AT_AGE", _row(header, *AGES), *numbers, "")
    yield from ("Natural_Mortality report:43", _row(header, *AGES), *mortality)


def _biology(model):
    changes = model.males_spawn is not None
    yield "BIOLOGY report:42\nBin Len_lo Wt_F Mat Wt_M Fec"
    yield "1 20 0.1 1 0.1 0.1\n2 40 2.7 1 2.7 2.7\n"
    yield "Biology_at_age_in_endyr report:47"
    yield _row(
        "Seas Morph Sex int_Age M Wt_Beg Len_Mat Age_Mat Mat*Fecund",
        "Herma_Trans" if changes else "",
    )
    for s, (g, morph), age in product(range(len(model.seasons)), enumerate(model.morphs, 1), AGES):
        values = (model.m(END, morph), model.weight(END, morph, age), -1, float(age > 2))
        change = (model.change(morph, age) if morph[0] == 1 else "NA") if changes else ""
        yield _row(s + 1, g, morph[0], age, *values, model.fecundity(END, morph, age), change)


def _profile(model):
    yield "SPR/YPR_Profile report:54\nSPRloop Iter Bycatch Fmult SSB A(1)Dead B(2)Dead C(3)Dead"
    for bycatch, (loop, level) in product((0, 1), ((4, "spr"), (6, "msy"))):
        yield _row(loop, 1, bycatch, model.benchmarks[1][level], 1, 1, 1, bycatch)
