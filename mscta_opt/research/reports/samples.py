"""Which rows of a study are alike, and so make one independent sample."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from scipy.cluster.hierarchy import DisjointSet

from mscta_opt.research.generator import FAMILIES
from mscta_opt.research.studies.rows import Row, instance_of


def sample_labels(rows: Sequence[Row]) -> list[Hashable]:
    """Label each row with its sample.

    Rows are alike if they share an instance, a file that their instances were made from, or a seed that drew
    them. That holds across points and experiments, and whatever the rules under which they were solved.
    """
    drawn = _sources_that_seeds_draw_from(rows)

    def origin(row: Row) -> Hashable:
        if row.source in FAMILIES:  # they are settings of one generator, and a seed gives them alike draws
            return ("seed", row.seed)
        return ("seed", row.seed, row.source) if row.source in drawn else ("file", row.source)

    links = [(origin(row), instance_of(row)) for row in rows]
    alike = DisjointSet(end for link in links for end in link)
    for link in links:
        alike.merge(*link)
    return [alike[instance] for _, instance in links]


def _sources_that_seeds_draw_from(rows: Sequence[Row]) -> set[str]:
    """Where an experiment has several files, each counts once, whatever the seeds draw from it."""
    instances, sources = defaultdict(set), defaultdict(set)
    for row in rows:
        sources[row.study, row.experiment].add(row.source)
        if not row.failed:
            instances[row.source, row.study, row.experiment, row.value].add(instance_of(row))
    varying = {source for (source, *_), found in instances.items() if len(found) > 1}
    return varying.difference(*(several for several in sources.values() if len(several) > 1))
