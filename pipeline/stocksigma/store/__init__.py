"""Parquet, manifests and atomic publishing."""
