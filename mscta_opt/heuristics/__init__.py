"""Heuristics: the `builtin` ones, users' own, and the release of surplus workers.

It may import `problem`.
"""
