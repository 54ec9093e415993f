"""Users' own heuristics: Python functions, and programs in any language."""
