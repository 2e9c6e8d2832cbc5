"""Sigma from the states of nature in decision tables, and its growth with time."""
