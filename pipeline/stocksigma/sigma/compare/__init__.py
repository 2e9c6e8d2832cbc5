"""The sigmas of one run side by side, and what changed between two runs."""
