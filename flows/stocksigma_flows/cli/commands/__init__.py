"""A module per command. Each has `add_parser`, and imports heavy libraries only to run."""
