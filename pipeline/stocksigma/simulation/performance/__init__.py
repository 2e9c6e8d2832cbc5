"""Performance measures, and the tables that hold them."""
