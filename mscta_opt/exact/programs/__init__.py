"""A binary program, and what a back end is asked about it."""
