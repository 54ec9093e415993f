"""Checkable proofs: a branch-and-price tree is recorded, closed in exact arithmetic and written out."""
