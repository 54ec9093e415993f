"""Presolve, and the decomposition of a batch into independent parts, on which every exact method works.

A `Part` is a `runtime.state.SearchState`: methods report plans and bounds to it, and it keeps the best plan
and the lowest bound that this plan does not refute.
"""
