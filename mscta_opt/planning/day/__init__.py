"""A whole day: routes and start times. `planner` is the way in, and `strategy` decides which search runs
when.

Each folder imports only from those before it. `network` has the day as arrays and its timing, `search` looks
for schedules, `bounds` proves how much any can earn, and `models` gives the day to CP-SAT.
"""
