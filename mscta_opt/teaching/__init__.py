"""For teachers: the `milp` on display, `reductions`, the `frames` of a trace, and the `course`.

It may import `methods` and all that lies below that.
"""
