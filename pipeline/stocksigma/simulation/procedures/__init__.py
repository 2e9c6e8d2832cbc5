"""The management procedures: harvest rules as functions from data to catch limits."""
