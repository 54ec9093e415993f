"""A Lagrangian upper bound on a day's profit, for the days that do not suit branch-and-price.

`relaxation` states the bound, `labelling` finds each shift's best walk at given prices, and `subgradient`
adjusts the prices.
"""
