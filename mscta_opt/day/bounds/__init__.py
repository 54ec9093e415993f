"""A Lagrangian upper bound on a day's profit, for the days that do not suit branch-and-price."""
