"""`trace`: a page that steps through a heuristic."""
