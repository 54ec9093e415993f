"""Heuristics for one batch: the `builtin` ones, users' `own`, and the routines that they share.

A built-in heuristic places workers on a `board`, and `release` then trims the plan to those who are needed.
"""
