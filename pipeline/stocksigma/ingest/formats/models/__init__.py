"""The output of assessment models other than Stock Synthesis's own report."""
