"""Small simulated Stock Synthesis reports whose tables agree with each other.

The stock is worked out here with plain loops, apart from the product's model, which must repeat it.
"""

import math
import random
from dataclasses import dataclass

from scipy.optimize import brentq

AGES = range(13)


@dataclass(frozen=True)
class Model:
    """Two fleets fish from `first_year`; the forecast takes `buffer` times the OFL's F."""

    end_year: int = 2020
    first_year: int = 2000
    forecast_years: int = 4
    r0: float = 1000.0
    m: float = 0.2
    steepness: float = 0.7
    spr: float = 0.45
    buffer: float = 1.0
    sexes: int = 2
    areas: int = 1
    pope: bool = False
    # Spawning output per kg of mature fish, and a one-sex model's multiplier on its spawners.
    eggs: float = 1.0
    halving: float = 1.0
    retro_year: int | None = None
    old_layout: bool = False
    seed: int = 0

    @property
    def cells(self):
        return [(area, sex) for area in range(1, self.areas + 1) for sex in (1, 2)[: self.sexes]]

    def share(self, cell):
        return ((1,), (0.7, 0.3))[self.areas - 1][cell[0] - 1] / self.sexes

    def mortality(self, cell):
        return self.m * (1, 1.2)[cell[1] - 1]

    def weight(self, cell, age):
        return (4, 3)[cell[1] - 1] * (1 - math.exp(-0.25 * (age + 0.5))) ** 3

    def maturity(self, age):
        return 1 / (1 + math.exp(-2 * (age - 4))) if age else 0

    def fecundity(self, cell, age):
        return self.eggs * self.weight(cell, age) * self.maturity(age) * (cell[1] == 1)

    def selectivity(self, fleet, age):
        return 1 / (1 + math.exp(-1.5 * (age - (3, 5)[fleet])))

    def area_of(self, fleet):
        return min(fleet + 1, self.areas)

    def fate(self, cell, age, f):
        """Survival, and each fleet's catch in weight per fish."""
        m = self.mortality(cell)
        u = [f[k] * self.selectivity(k, age) * (self.area_of(k) == cell[0]) for k in (0, 1)]
        z = m + sum(u)
        alive = math.exp(-m / 2) if self.pope else (1 - math.exp(-z)) / z
        caught = [rate * alive * self.weight(cell, age + 0.5) for rate in u]
        return math.exp(-m) * (1 - sum(u)) if self.pope else math.exp(-z), caught

    def per_recruit(self, f):
        numbers = {}
        for cell in self.cells:
            alive = [self.share(cell)]
            for age in AGES[:-1]:
                alive.append(alive[-1] * self.fate(cell, age, f)[0])
            alive[-1] /= 1 - self.fate(cell, AGES[-1], f)[0]
            numbers[cell] = alive
        return numbers

    def spawning(self, numbers, area=None):
        cells = [cell for cell in self.cells if area in (None, cell[0])]
        output = sum(numbers[c][a] * self.fecundity(c, a) for c in cells for a in AGES)
        return self.halving * output

    def catch(self, numbers, f):
        fish = [(numbers[c][a], self.fate(c, a, f)[1]) for c in self.cells for a in AGES]
        return [sum(n * caught[k] for n, caught in fish) for k in (0, 1)]

    def next_year(self, numbers, f, unfished, deviation=1):
        after = {}
        for cell in self.cells:
            alive = [numbers[cell][age] * self.fate(cell, age, f)[0] for age in AGES]
            after[cell] = [0, *alive[:-2], alive[-2] + alive[-1]]
        # Stock Synthesis adds a little, so that no stock is ever empty.
        x, h = (self.spawning(after) + 0.1) / unfished, self.steepness
        for cell in self.cells:
            recruits = self.r0 * 4 * h * x / (1 - h + (5 * h - 1) * x)
            after[cell][0] = deviation * self.share(cell) * recruits
        return after

    def f_at_target(self, mix):
        wanted = self.spr * self.spawning(self.per_recruit((0, 0)))

        def gap(f):
            return self.spawning(self.per_recruit([f * share for share in mix])) - wanted

        f = brentq(gap, 0, 0.99)
        return [f * share for share in mix]

    def history(self):
        """By year: era, numbers, F by fleet, and in a forecast the OFL."""
        numbers = {c: [self.r0 * n for n in row] for c, row in self.per_recruit((0, 0)).items()}
        unfished, rng = self.spawning(numbers), random.Random(self.seed)
        years = {self.first_year - 2: ("VIRG", numbers, (0, 0), None)}
        years[self.first_year - 1] = ("INIT", numbers, (0, 0), None)
        for year in range(self.first_year, self.end_year + 1):
            f = (0.04 + 0.003 * (year - self.first_year), 0.08)
            years[year] = ("TIME", numbers, f, None)
            deviation = rng.lognormvariate(0, 0.3) if year < self.end_year else 1
            numbers = self.next_year(numbers, f, unfished, deviation)
        target = self.f_at_target([rate / sum(f) for rate in f])
        for year in range(self.end_year + 1, self.end_year + 1 + self.forecast_years):
            f = [self.buffer * rate for rate in target]
            years[year] = ("FORE", numbers, f, sum(self.catch(numbers, target)))
            numbers = self.next_year(numbers, f, unfished)
        return years


def simulated_report(**changes):
    """The text of a report. `changes` are fields of `Model`."""
    model = Model(**changes)
    years = model.history()
    writers = (_opening, _estimates, _time_series, _selectivity, _numbers, _biology)
    lines = [line for write in writers for line in (*write(model, years), "")]
    return "\n".join([*lines, "Dynamic_Bzero", ""])


def _row(*cells):
    return " ".join(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)


def _opening(model, years):
    if model.old_layout:
        return ["SS-V3.03a-safe;_simulated", "", "TIME_SERIES", "AGE_SELEX", "BIOLOGY"]
    return [
        "#V3.30.22.1;_simulated\nStartTime: Tue Jun  1 11:14:19 2021\n",
        "Y TIME_SERIES report:16\nY BIOLOGY report:42\n\nDEFINITIONS report:1",
        f"N_seasons: 1\nSpawn_month: 1\nSpawn_timing_in_season: 0\nEnd_year: {model.end_year}",
        f"Retro_year: {model.retro_year or model.end_year}\nN_sexes: {model.sexes}",
        "Empirical_wt_at_age(0,1): 0",
    ]


def _estimates(model, years):
    old, h = model.old_layout, model.steepness
    unfished = model.spawning(years[model.first_year - 2][1])
    ssb = " SPB" if old else "SSB"
    yield "PARAMETERS\nNum Label Value Active_Cnt"
    yield _row(1, "SR_R0" if old else "SR_LN(R0)", f"{math.log(model.r0):.8g}", 1)
    yield _row(2, "SR_steep" if old else "SR_BH_steep", h, "_")
    yield "3 SR_sigmaR 0.6 _\n4 FracFemale_GP_1 0.5 _\n\nDERIVED_QUANTITIES\nLabel Value StdDev"
    yield _row(f"{ssb}_Virgin", unfished, 0.1 * unfished)
    for year, (era, numbers, _, ofl) in years.items():
        if era in ("TIME", "FORE"):
            yield _row(f"{ssb}_{year}", model.spawning(numbers), 0.2 * model.spawning(numbers))
        if ofl:
            yield _row(f"OFLCatch_{year}", ofl, 0.25 * ofl)
    yield _row("SSB_Unfished" if old else "SSB_unfished", unfished, 0)
    depletion = (4 * h * model.spr - 1 + h) / (5 * h - 1)
    yield _row("SSB_SPRtgt" if old else "SSB_SPR", depletion * unfished, 0)


def _time_series(model, years):
    rate = "Hrate" if model.pope else "F"
    yield "TIME_SERIES BioSmry_age:_2"
    yield _row(
        "Area Yr Era Seas Bio_all Bio_smry SpawnBio Recruit_0",
        *(f"SmryBio_SX:{sex}_GP:1" for sex in range(1, model.sexes + 1)),
        f"dead(B):_1 {rate}:_1 dead(B):_2 {rate}:_2",
    )
    for area in range(1, model.areas + 1):
        cells = [cell for cell in model.cells if cell[0] == area]
        for year, (era, numbers, f, _) in years.items():
            mass = [[numbers[c][a] * model.weight(c, a) for a in AGES] for c in cells]
            summary, catch = [sum(row[2:]) for row in mass], model.catch(numbers, f)
            yield _row(
                *(area, year, era, 1, sum(map(sum, mass)), sum(summary)),
                *(model.spawning(numbers, area), sum(numbers[c][0] for c in cells), *summary),
                *(it * (model.area_of(k) == area) for k in (0, 1) for it in (catch[k], f[k])),
            )
    yield "\nSPAWN_RECRUIT Function: 3\n0.7 steep"


def _selectivity(model, years):
    year = model.end_year + 1
    yield "AGE_SELEX\nAsel_is_age_selectivity_alone"
    yield _row("Factor Fleet Yr Seas Sex Morph Label", *AGES)
    if not model.old_layout:
        yield _row("Fecund NA", year, "1 1 1 Fecund", *(model.fecundity((1, 1), a) for a in AGES))
    for k in (0, 1):
        for sex in range(1, model.sexes + 1):
            labels = (k + 1, year, 1, sex, sex, "label")
            weights = [model.selectivity(k, a) * model.weight((1, sex), a + 0.5) for a in AGES]
            yield _row("dead*wt", *labels, *weights)
            yield _row("dead_nums", *labels, *(model.selectivity(k, age) for age in AGES))


def _numbers(model, years):
    names = "Gender SubMorph Morph Yr Seas" if model.old_layout else "Sex Platoon Morph Yr Seas"
    moments = [""] if model.old_layout else ["B", "M"]
    yield "NUMBERS_AT_AGE"
    yield _row("Area Bio_Pattern", names, "" if model.old_layout else "Beg/Mid", "Era", *AGES)
    for area, sex in model.cells:
        for year, (era, numbers, _, _) in years.items():
            for moment in moments:
                fish = [n * (0.9 if moment == "M" else 1) for n in numbers[area, sex]]
                yield _row(area, 1, sex, 1, sex, year, 1, moment, era, *fish)


def _biology(model, years):
    if model.old_layout:
        yield "BIOLOGY 2 3 12 1 N_Used_morphs\nBin Low Wt_len_F Mat_len Wt_len_M Fecundity"
    else:
        yield "BIOLOGY report:42\n2 3 12 1 N_Used_morphs\nBin Len_lo Wt_F Mat Wt_M Fec"
    for index, weight in enumerate((0.1, 0.8, 2.7), 1):
        yield _row(index, 20 * index, weight, 1, *[weight] * (model.sexes - 1), model.eggs * weight)
    yield "\nBiology_at_age" + ("" if model.old_layout else "_in_endyr report:47\nwith_CV=f(LAA)")
    yield "Seas Morph Sex int_Age M Wt_Beg Len_Mat Age_Mat Mat*Fecund"
    for cell in model.cells[: model.sexes]:
        for age in AGES:
            values = (model.mortality(cell), model.weight(cell, age), -1, model.maturity(age))
            yield _row(1, cell[1], cell[1], age, *values, model.fecundity(cell, age))
