"""Files: instances, results, plans and study rows; a planner's tables; `roads`; public `datasets`.

A file becomes text or a grid of cells in `syntax` and `workbooks`. `tables` finds its columns, `content` and
`travel` read them in the ways that `notation` knows, and `questions` has what is left open. `assembly`
makes one pass over all this, and `dialogue` repeats it with the user's answers. It may import `problem`.
"""
