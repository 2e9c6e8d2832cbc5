"""A management strategy evaluation: reading it, running it, and its conclusions."""
