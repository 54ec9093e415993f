"""Runs `priced` and `tree` together, on every core, in a child process that can be killed.

Each kind of work gets time in proportion to how fast it has lately closed the gap.
"""
