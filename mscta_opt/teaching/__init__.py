"""For teachers: `reductions` from classic problems, `traces` of a heuristic's steps, and the `course`.

The course is made from the manual's `lessons`. The judges of its `exercises` are here too, and the `marking`
of what students hand in. The model that the course teaches is in `mscta_opt.milp`.
"""
