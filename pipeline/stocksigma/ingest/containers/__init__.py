"""Kinds of file that hold tables: delimited text, workbooks, Parquet and R data."""
