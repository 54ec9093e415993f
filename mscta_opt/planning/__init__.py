"""For planners: a `day`'s schedule, `explaining` a plan, and a `simulation` of batches over time.

It may import `methods` and all that lies below that.
"""
