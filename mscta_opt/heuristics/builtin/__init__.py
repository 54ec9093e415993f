"""The built-in heuristics. Each module here but `running` is one `--method`.

Each defines `steps(board, context)`, which places workers and yields a Step for each round.
"""

from pkgutil import iter_modules

HEURISTICS = tuple(
    module.name.replace("_", "-") for module in iter_modules(__path__) if module.name != "running"
)
PAPERS_HEURISTICS = ("greedy", "game", "mssc")
BY_BUNDLES = ("task-greedy", "task-game", "local-search")  # they honour `heads`, and have a guarantee
