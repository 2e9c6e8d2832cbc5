"""A module, or a folder, for the output of each assessment program."""
