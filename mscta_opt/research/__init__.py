"""For researchers: `comparison`, the paper's `claims` and `equilibria`, `worst_case`, `generator`, `studies`.

It may import `planning` and all that lies below that.
"""
