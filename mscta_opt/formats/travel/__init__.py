"""Distances and travel times that are given, not measured: in a `matrix`, or as the answer of `routers`.

`sites` says which row of either is whose, and `legs` puts them into an instance. It may import `tables`.
"""
