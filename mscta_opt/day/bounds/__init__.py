"""A Lagrangian upper bound on a day's profit, for the days that do not suit branch-and-price.

`subgradient` adjusts the prices, and `labelling` finds each shift's best walk at those prices.
"""
