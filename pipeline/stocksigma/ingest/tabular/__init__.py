"""From a grid of cells to columns, and from those to long, wide and summary tables."""
