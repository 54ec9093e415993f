"""From grids to tables: which sheet is which, where its rows are, and what each column is called.

`sheets` finds the grids, `layout` their rows, and `headers` matches their columns with `columns`. A `table`
knows no more than that; `cells` has its text, and `values` its numbers and times. What is not settled goes to
`findings`, and the user's answers come back as `hints`. It may import `syntax`, `notation` and `workbooks`.
"""
