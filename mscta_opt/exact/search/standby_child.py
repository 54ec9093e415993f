"""The far end of `standby`: it loads the search's code before it is given a job."""

from mscta_opt.exact.priced.warm_up import warm_up
from mscta_opt.exact.programs import child


def main() -> None:
    child.main(_load)


def _load() -> None:
    from mscta_opt.exact.search import jobs, pool  # noqa: F401

    warm_up(everything=False)
