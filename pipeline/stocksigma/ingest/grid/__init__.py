"""From a grid of cells to clean columns: headers, cells, numerals and years."""
