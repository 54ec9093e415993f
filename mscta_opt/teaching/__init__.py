"""For teachers: `reductions` from classic problems, `traces` of a heuristic's steps, and the `course`.

The judges of the course's `exercises` are here too. The model that the course teaches is in `mscta_opt.milp`.
"""
