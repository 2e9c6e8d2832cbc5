"""Which stock, year and role each file has. `resolve.py` is the place to start reading."""
