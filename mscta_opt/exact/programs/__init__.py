"""A binary program, what is asked of a solver about it, and the process in which one runs."""
