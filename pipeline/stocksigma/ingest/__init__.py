"""Reading files: a module per format, all giving the same long table."""
