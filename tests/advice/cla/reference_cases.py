"""Invented inputs, with the limits that the Norwegian Computing Center's Fortran program gives."""

# name: (arguments of catch_limit, log correlation, {percentile: limit})
CASES = {
    "light_catch_one_survey": (
        ([10] * 30, [30], [10000], [0.2]),
        0.0,
        {0.402: 70.3402, 0.4102: 72.5613},
    ),
    "depleted_zero_limit": (
        ([1000] * 20 + [0] * 5, [20, 25], [1500, 1400], [0.15, 0.15]),
        0.0,
        {0.402: 0.0, 0.4102: 0.0},
    ),
    "one_imprecise_survey": (([100] * 10, [8], [5000], [0.8]), 0.0, {0.402: 0.0, 0.4102: 0.0}),
    "correlated_surveys": (
        ([150] * 25, [15, 20, 25], [12000, 10000, 11000], [0.2, 0.2, 0.3]),
        0.5,
        {0.402: 42.9531, 0.4102: 45.359},
    ),
    "long_130y_21_surveys": (
        (
            [5] * 30 + [90] * 100,
            list(range(30, 131, 5)),
            [(9100 if i % 2 else 10900) - 130 * i for i in range(21)],
            [0.2] * 21,
        ),
        0.0,
        {0.402: 36.6107, 0.4102: 38.786},
    ),
}
