"""Numbers at age to start from."""

from stocksigma.population.at_age import Array, AtAge, Values, by_age, survivorship


def unfished(life: AtAge, k: Values = 1.0) -> Array:
    """The equilibrium without fishing, whose spawning biomass is `k`."""
    return survivorship(life, 0.0) * by_age(k / life.unfished_per_recruit)
