"""The committee's page and workbook."""
