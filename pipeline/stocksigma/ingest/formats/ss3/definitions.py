"""What Stock Synthesis's SpawnBio is, from the evidence in any of its outputs.

It may be tonnes or eggs on any scale, and of females, of both sexes or of half a one-sex stock.
Two series get the same definition and unit only where they are known to be the same quantity.
"""

import numpy as np

from stocksigma.population.at_age import Array

TONNES = "mt"
FEMALE, BOTH_SEXES = "female spawning biomass", "spawning biomass, both sexes"
# The vocabulary knows that two series with one of these names need not be the same quantity.
ONE_SEX, UNSTATED = "spawning biomass of a one-sex model", "spawning output of unstated scale"

# Reports print six digits.
_PRINTED = 2e-5


def fecundity_unit(weight: Array, fecundity: Array) -> str | None:
    """From a female's weight in kg and her fecundity at each length; None if they do not tell.

    A count of eggs has no stated unit, so it is named by its fecundity curve.
    """
    known = (weight > 0) & (fecundity > 0)
    if not known.any():
        return None
    if np.allclose(fecundity, weight, rtol=_PRINTED, atol=0):
        return TONNES
    log_weight, first = np.unique(np.log(weight[known]), return_index=True)
    log_per_kg = np.log(fecundity[known] / weight[known])[first]
    nearest = np.argsort(abs(log_weight))[:2]
    x, y = log_weight[nearest], log_per_kg[nearest]
    at_one_kg = y[0] - x[0] * (y[1] - y[0]) / (x[1] - x[0]) if len(x) > 1 else y[0]
    return egg_unit(float(np.exp(at_one_kg)))


def egg_unit(at_one_kg: float) -> str:
    return f"model units ({at_one_kg:.3g} per kg of a 1 kg female)"


def is_half(share: float) -> bool:
    return abs(share - 0.5) <= 0.02


def spawning_label(
    unit: str | None, two_sexes: bool, counted: float | None = None
) -> tuple[str, str | None]:
    """The definition and unit of the females' SpawnBio, given `fecundity_unit`'s answer.

    `counted` is, for a one-sex model, the share of its oldest fish that count as spawners.
    """
    halved = counted is not None and is_half(counted)
    whole = counted is not None and 0.9 <= counted <= 1.02
    if unit is None:
        return UNSTATED, None
    if two_sexes or halved:
        return FEMALE if unit == TONNES else "spawning output", unit
    if whole:
        return BOTH_SEXES if unit == TONNES else "spawning output, both sexes", unit
    return (ONE_SEX, unit) if unit == TONNES else (UNSTATED, None)


def with_males(
    label: tuple[str, str | None], total: Array, female: Array, male: Array
) -> tuple[str, str | None] | None:
    """The label of a hermaphrodite's SpawnBio, given that of its female part.

    A model may add none, all or any share of its mature males. None where no definition fits.
    """
    if np.allclose(total, female, rtol=_PRINTED, atol=0):
        return label
    if label[0] == FEMALE and np.allclose(total, female + male, rtol=1e-4, atol=0):
        return BOTH_SEXES, TONNES
    return None
