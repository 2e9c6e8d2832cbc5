"""Set aside the files that merely lie in a folder, and are no assessment."""
