"""From grids to tables: which sheet is which, where its rows are, and what each column is called.

`sheets` finds the grids, `layout` their rows, and `headers` matches their columns with `columns`. A `table`
knows no more than that; `values` reads its cells. What goes wrong, or stays in doubt, goes to `findings`, and
the user's answers come back as `hints`. It may import `syntax`, `notation` and `workbooks`.
"""
