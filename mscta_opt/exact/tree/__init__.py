"""A bound from our own branch-and-price: a column per team, HiGHS for the LPs, and a tree that is a proof."""
