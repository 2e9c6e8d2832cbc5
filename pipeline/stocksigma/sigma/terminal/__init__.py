"""Revisions of final-year estimates: their sigma, and the test of every buffer against them."""
