"""A pandera model per table: each column's type, unit and meaning, stated once."""
