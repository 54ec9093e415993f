"""A solver-independent binary program, and the request that hands it to a back end."""
