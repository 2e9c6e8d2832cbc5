"""A module per harvest rule."""
