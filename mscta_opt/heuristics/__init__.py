"""Heuristics: the `builtin` ones, users' `own`, the search for `bundles`, and the release of surplus workers.

It may import `problem` and `formats`.
"""
