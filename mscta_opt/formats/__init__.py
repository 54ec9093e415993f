"""Files: instances, results, plans and study rows; a planner's `tables`; `roads`; public `datasets`.

A file becomes text or a grid of cells in `syntax` and `workbooks`, and gets its meaning above them.
It may import `problem`.
"""
