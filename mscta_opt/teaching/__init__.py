"""For teachers: the `milp` on display, `reductions`, the `frames` of a trace, and the `course`.

The course's `exercises` have their judges here too. It may import `research` and all that lies below that.
"""
