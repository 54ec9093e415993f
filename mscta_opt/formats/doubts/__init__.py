"""What the tables leave in doubt, and how a user settles it.

`cells` judges an unknown column by what it holds, and `ranking` offers the `meanings` that fit. `sense` and
`slips` test what was read. `telling` words the doubts, `questions` asks them, and `mapping` keeps the
answers.
"""
