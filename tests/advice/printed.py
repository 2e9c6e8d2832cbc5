"""Read what a command printed."""

import io

import pandas as pd


def table_of(outcome):
    assert outcome.code == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))
