"""The compact MILP, with a variable for each valid pair, and the code that runs a back end on it."""
