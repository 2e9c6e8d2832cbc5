"""Units, definitions, ratio estimation and screening."""
