"""The wide table, and authors' history tables."""
