"""Every word list: definitions, units, headers, and the words in file names."""
