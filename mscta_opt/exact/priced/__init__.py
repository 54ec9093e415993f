"""Lagrangian relaxation with a price on each worker, and the primal heuristics that those prices guide.

`prices` computes the upper bound, and `construction` makes the first plans. `patterns` defines the terms
*skillset*, *candidate* and *pattern*, which all these modules use.
"""
