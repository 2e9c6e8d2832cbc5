"""Among-assessment variation: estimators, pooling, the group test and robustness."""
