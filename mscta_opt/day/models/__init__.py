"""The CP-SAT models of a day.

`crews` says who does what, `times` when, and `routes` or `intervals` in which order. `timed_routes` combines
crews, times and routes into the exact model.
"""
