"""Figures, the HTML page and the workbook."""
