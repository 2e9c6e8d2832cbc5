"""Between the CV of a lognormal quantity and sigma, the standard deviation of its logarithm."""

from typing import Any

import numpy as np


def cv_from_sigma(sigma: Any) -> Any:
    """For a number, an array or a column."""
    return np.sqrt(np.expm1(np.square(sigma)))


def sigma_from_cv(cv: Any) -> Any:
    """For a number, an array or a column."""
    return np.sqrt(np.log1p(np.square(cv)))
