"""The page of a management strategy evaluation."""
