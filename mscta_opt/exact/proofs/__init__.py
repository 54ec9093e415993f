"""A bound that anyone can check: the record of a tree, exact arithmetic to close it, and its document."""
