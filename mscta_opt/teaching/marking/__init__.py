"""Marks what students hand in. `marks` has the way in, and `submissions` reads their files.

An `examiner` takes one submission through two processes. The `student`'s runs the cells in a `session`, and
hands its answers over as `plain` data. The `judge`'s runs none of the student's code.
"""
