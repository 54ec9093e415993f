"""Inner loops, compiled by numba once and then cached. `compiled` marks a function as such a *kernel*."""
