"""The release, and the version of the files that it stores."""

VERSION = "1.2.0"

# Raise this, with a migration in stocksigma.store, when a stored run changes incompatibly.
FORMAT_VERSION = 1
