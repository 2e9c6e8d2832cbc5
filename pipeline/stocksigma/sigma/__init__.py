"""The sigmas, a folder for each, and the intervals, shrinkage and verdicts that they share."""
