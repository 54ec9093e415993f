"""The soak run: every exact path against brute force, on as many small instances as a rare fault needs.

`draws` makes the instances. `batches`, `days` and `time_lines` each have one function, `hold(seed, folder)`,
which raises AssertionError at a disagreement and otherwise returns the names of what it saw.
"""
