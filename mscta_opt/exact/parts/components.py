"""Splits a market into connected components, which share no worker or prerequisite, to solve each alone."""

import numpy as np

from mscta_opt import thresholds
from mscta_opt.problem.arrays import Ints, flags, spans
from mscta_opt.problem.market import Market


def split(market: Market, bundle: bool = True) -> list[Market]:
    """Return the components as markets.

    With `bundle`, all components that are plain matchings form one market, and tiny ones are grouped, because
    setting up a solver for each would cost more than solving it.
    """
    label = component_labels(market)
    size = np.bincount(label[market.subtask], minlength=market.subtask_count)
    hard = flags(market.subtask_count, label[beyond_matching(market)])
    tiny = hard & (size <= thresholds.BUNDLED_COMPONENT)
    lot = np.cumsum(size * tiny) // thresholds.BUNDLE
    group = (
        np.select([~hard, tiny], [-1, -2 - lot], np.arange(market.subtask_count))[label] if bundle else label
    )

    by_group = np.argsort(group, kind="stable")
    return [
        market.subset(subtasks, spans(market.first_pair[subtasks], market.first_pair[subtasks + 1]))
        for subtasks in np.split(by_group, np.flatnonzero(np.diff(group[by_group])) + 1)
        if len(subtasks)
    ]


def beyond_matching(market: Market) -> Ints:
    """Return the subtasks that a matching cannot model: those with teams, prerequisites or locks."""
    partial = market.offer_count < market.skill_count[market.subtask]
    return np.concatenate(
        [market.subtask[partial | market.locked], market.after, np.flatnonzero(market.headed)]
    )


def component_labels(market: Market) -> Ints:
    """Label each subtask with the first subtask of its connected component."""
    return labels_under(market, slice(None), slice(None))


def labels_under(market: Market, pairs: Ints | slice, arcs: Ints | slice) -> Ints:
    """Likewise, if only these pairs and arcs connect the subtasks.

    This is label propagation with pointer jumping; loading scipy's routine takes longer than a small solve.
    """
    anchor = np.zeros(market.worker_count, dtype=np.intp)
    anchor[market.worker[pairs]] = market.subtask[pairs]
    left = np.concatenate([market.subtask[pairs], market.before[arcs]])
    right = np.concatenate([anchor[market.worker[pairs]], market.after[arcs]])
    label = np.arange(market.subtask_count)
    while (apart := label[left] != label[right]).any():
        left, right = label[left[apart]], label[right[apart]]
        np.minimum.at(label, np.maximum(left, right), np.minimum(left, right))
        while (label[label] != label).any():
            label = label[label]
    return label
