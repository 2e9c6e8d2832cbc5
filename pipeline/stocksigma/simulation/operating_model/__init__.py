"""The true stock and fishery, and the data that they generate."""
