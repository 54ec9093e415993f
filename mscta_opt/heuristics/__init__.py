"""Heuristics for one batch: the `builtin` ones, users' `own`, and the routines that they share.

It may import `problem` and `formats`.
"""
