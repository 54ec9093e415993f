"""Lagrangian relaxation with a price on each worker, and the primal heuristics that those prices guide.

`prices` computes the upper bound, and `improver` runs the heuristics. `patterns` defines the terms
*skillset*, *candidate* and *pattern*, which all these modules use.
"""
