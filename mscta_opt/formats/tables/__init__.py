"""A planner's tables. `reader` makes an instance of them, and `writer` goes back.

`layout` finds a grid's rows, `headers` matches its columns with `columns`, `measures` is the grammar of
units, and `values` reads the cells. It may import `syntax` and `workbooks`.
"""
