"""The compact MILP with names on it: to read, to relax, and to hand to another solver."""
