"""How often each group test finds a difference, on simulated assessments."""

import numpy as np
import pandas as pd

from stocksigma.sigma.historical.estimators import estimate
from stocksigma.sigma.historical.group_test import permutation_p
from stocksigma.sigma.verdicts import group_verdict
from tests.sigma.coverage import simulated_stocks

# The groups of the 2011 paper, and councils much like those of the national archive.
FOUR_GROUPS = (9, 4, 2, 2)
NINE_GROUPS = (47, 27, 16, 9, 6, 6, 5, 4, 3)


def rejections(sizes, between, within, trials, permutations=199):
    """The share of trials in which each test rejects at 5%, and in which the verdict is 'differ'.

    ln sigma is normal, with SD `between` among groups and `within` among a group's stocks.
    """
    sizes, random = np.array(sizes), np.random.default_rng(2)
    found = estimate(simulated_stocks(sizes.sum() * trials), 20, ["mean", "mean_unbiased"])
    effects = random.normal(0, between, (trials, len(sizes))).repeat(sizes, axis=1)
    scale = np.exp(2 * (effects + random.normal(0, within, effects.shape)))
    paper, unbiased = (each.sums.variance().reshape(trials, -1) * scale for each in found.values())

    def p_values(samples):
        return [permutation_p(y, sizes, permutations, seed) for seed, y in enumerate(samples)]

    tests = pd.DataFrame(
        {"p_value": p_values(paper), "log_p_value": p_values(np.log(unbiased) / 2)}
    )
    verdicts = tests.assign(n_groups=len(sizes), status="ok").apply(group_verdict, axis=1)
    return {
        "paper": (tests["p_value"] <= 0.05).mean(),
        "log": (tests["log_p_value"] <= 0.05).mean(),
        "verdict": (~verdicts.str.contains("evidence")).mean(),
    }
