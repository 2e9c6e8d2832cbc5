"""The rules by which values, series and assessments are left out."""
