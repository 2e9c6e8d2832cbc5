"""Finding and unpacking the input files, within limits."""
