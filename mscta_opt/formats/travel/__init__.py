"""Distances and travel times that are given, not measured: in a `matrix`, or as the answer of `routers`.

`sites` says which row of a matrix is whose, `matching` does so for a router's answer, and `legs` puts them
into an instance. It may import `tables`.
"""
