"""The rules of a whole day, and its checker. It shares no arrays with any search.

`case` lays a schedule out by shift, with the times at which everything really starts. `rules` has a function
for each rule and `costs` one for each cost, and `checker` runs them all. `past` is what planning again keeps.
"""
