"""The *priced search*, which interleaves the heuristics of `priced` with the branch-and-price of `tree`.

It runs on every core, in a child process that can be killed. `jobs` is the way in, and `scheduler` shares
out the time.
"""

# For `runtime.jobs.prepare`. It goes by name, so that the command can start it before importing numpy.
LOAD_SEARCH = f"{__name__}.jobs:load"
