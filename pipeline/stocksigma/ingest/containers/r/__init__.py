"""R's objects, from its binary files and from its text. Nothing in them is ever run."""
