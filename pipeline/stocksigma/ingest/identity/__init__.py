"""Which stock, year and role each file has, settled with all the files in view."""
