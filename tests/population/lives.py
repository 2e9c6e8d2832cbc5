"""Invented life histories."""

from stocksigma.population.at_age import at_age
from stocksigma.population.life_history import Growth, LifeHistory, Logistic

FISH_HISTORY = LifeHistory(15, 0.2, Growth(0.25), Logistic(4, 0.8), Logistic(3, 0.6), first_age=2)
FISH = at_age(FISH_HISTORY)
WHALE = at_age(LifeHistory(20, 0.05, 1.0, Logistic(7, 1.2), Logistic(7, 1.2), 0, "pulse"))
