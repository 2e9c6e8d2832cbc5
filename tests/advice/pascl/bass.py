"""An invented stock."""

import pandas as pd

BASS = pd.DataFrame(
    {
        "age": [2, 3, 4, 5],
        "numbers": [760, 430, 310, 400],
        "m": 0.25,
        "weight": [0.6, 1.1, 1.7, 2.7],
        "maturity": [0.1, 0.5, 0.9, 1],
        "selectivity": [0.3, 0.8, 1, 1],
    }
)
CERTAIN = {
    "p_star": 0.25,
    "f_lim": 0.25,
    "sigma": 0,
    "steepness": 0.75,
    "r0": 850,
    "recruitment_sigma": 0,
    "years": 1,
    "replicates": 2000,
}
# The stock of the manual's examples.
MANUAL_BASS = pd.DataFrame(
    {
        "stock": "bass",
        "age": range(1, 7),
        "numbers": [900.0, 760, 430, 310, 170, 240],
        "m": 0.25,
        "weight": [0.2, 0.6, 1.1, 1.7, 2.2, 3.1],
        "maturity": [0, 0.1, 0.5, 0.9, 1, 1],
        "selectivity": [0.05, 0.3, 0.8, 1, 1, 1],
    }
)


def flags(**settings):
    given = {name: value for name, value in settings.items() if value is not None}
    return [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
