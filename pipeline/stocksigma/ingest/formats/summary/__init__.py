"""A model's summary table: a row a year, with stock size among other quantities."""
