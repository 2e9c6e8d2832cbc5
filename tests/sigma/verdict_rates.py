"""How often each verdict is given on simulated revisions whose true sigma is known."""

from collections import Counter

import numpy as np
import pandas as pd

from stocksigma.schemas.buffers import VERDICTS
from stocksigma.sigma.terminal.calibration import shares, terminal_of_other_stocks
from stocksigma.sigma.verdicts import calibration_verdict


def verdict_rates(n_stocks, scale, trials, seed=0):
    """Four assessments a stock err independently. The sigma tested is `scale` x the terminal."""
    random, counts = np.random.default_rng(seed), Counter()
    stock = np.arange(n_stocks).repeat(3)
    for _ in range(trials):
        errors = random.normal(0, 0.3, (n_stocks, 4))
        revision = (errors[:, :3] - errors[:, 3:]).ravel()
        rows = pd.DataFrame({"stock": stock, "group": "simulated", "revision": revision})
        rows["trend"] = np.nan
        sigma = scale * terminal_of_other_stocks(rows).pooled
        counts[calibration_verdict(pd.DataFrame(shares(stock, revision, sigma))).status] += 1
    return {verdict: counts[verdict] / trials for verdict in VERDICTS if verdict != "untested"}
