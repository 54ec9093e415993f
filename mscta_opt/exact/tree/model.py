"""The team model of a part, whose LP bounds each node. It has a variable z[k] for each team k.

    maximise    sum of budget[t] y[t]  -  sum of cost[k] z[k]
    subject to  sum of z[k] over the teams of t  =  y[t]     for each subtask t
                sum of z[k] over the teams with w  <=  1     for each worker w
                y[t] <= y[p]                                 for each prerequisite p of t
                sum of x[w,t] over p and its descendants t  <=  y[p]

Here x[w,t] is the sum of z[k] over the teams of t with w. The last rows are the *gate cuts*, which stop a
worker from serving two stages of a task fractionally. If the *gate* p is not completed, none of its
descendants is; if it is, the worker still takes one job at most. Rows are numbered in the order above.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mscta_opt.exact.parts.record import RowNumbers
from mscta_opt.exact.priced.patterns import Skillsets, skillsets_of
from mscta_opt.problem.arrays import Flags, Floats, Ints, ints, spans, starts, sum_by
from mscta_opt.problem.market import Market
from mscta_opt.runtime.kernels.vectors import Singles

# Only so many ancestors of a subtask are gates, or a long chain would take quadratic time and memory.
NEAREST_GATES, MOST_GATES = 64, 8_000_000

Teams = NDArray[np.int32]  # a matrix with one row per team, which lists its pairs and is padded with -1


class Point(NamedTuple):
    """Some teams and cuts with a primal and a dual solution, from which a node's LP can start."""

    teams: Teams
    level: Singles  # y, and then z
    cuts: Ints
    dual: Floats  # by row, of which the cuts' are those of `cuts`

    @property
    def completion(self) -> Singles:
        return self.level[: len(self.level) - len(self.teams)]

    @property
    def team_use(self) -> Singles:
        return self.level[len(self.level) - len(self.teams) :]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)


class Start(NamedTuple):
    """All that a lane needs to know of a node."""

    path: Ints  # see `domain`
    point: Point


class TeamModel(NamedTuple):
    """Each `first_` array holds offsets into the array after it."""

    budget: Floats
    required: Flags
    order: Ints  # prerequisites first
    before: Ints  # by arc
    after: Ints
    first_arc: Ints  # by subtask
    arc: Ints  # those that lead to its prerequisites
    worker: Ints  # by pair
    subtask: Ints
    cost: Floats
    token: Ints  # a random number, whose sum over a team is the team's hash
    first_job: Ints  # by worker
    job: Ints  # its pairs
    first_cut: Ints  # by pair
    cut: Ints
    first_member: Ints  # by cut
    member: Ints  # its pairs
    gate: Ints  # by cut
    proof_row: Ints  # by cut, ascending
    skillsets: Skillsets


def team_model(market: Market) -> TeamModel:
    pair, cut, gate, proof_row = _gate_cuts(market)
    first_arc, arc = _grouped(market.after, market.subtask_count)
    first_job, job = _grouped(market.worker, market.worker_count)
    first_member, entry = _grouped(cut, len(gate))
    return TeamModel(
        budget=market.budget,
        required=market.required,
        order=ints(market.order),
        before=market.before.copy(),  # a kernel takes contiguous arrays only
        after=market.after.copy(),
        first_arc=first_arc,
        arc=arc,
        worker=market.worker,
        subtask=market.subtask,
        cost=market.cost,
        token=np.random.default_rng(0).integers(2**56, size=market.pair_count),
        first_job=first_job,
        job=job,
        first_cut=starts(np.bincount(pair, minlength=market.pair_count)),
        cut=cut,
        first_member=first_member,
        member=pair[entry],
        gate=gate,
        proof_row=proof_row,
        skillsets=_shuffled_skillsets(market),
    )


def proof_rows(model: TeamModel, cuts: Ints) -> Ints:
    """Return the numbers in a proof of an LP's rows, from the workers' rows on, if it has these cuts."""
    return np.append(np.arange(len(model.first_job) - 1 + len(model.after)), model.proof_row[cuts])


def pair_use(teams: Teams, team_use: Singles, pair_count: int) -> Floats:
    """Return x, the extent to which each pair is used."""
    sent = np.flatnonzero(team_use)
    return sum_by(ints(teams[sent].ravel()) + 1, team_use[sent].repeat(teams.shape[1]), pair_count + 1)[1:]


def _shuffled_skillsets(market: Market) -> Skillsets:
    """Pricing takes the first of a skillset's cheapest workers, so each subtask gets its own order of them.

    Under the `team` rule the cheapest worker may be too far away, so there each pair stands apart.
    """
    skillsets = skillsets_of(market, apart=market.team_budget)
    order = np.argsort(skillsets.skillset + np.random.default_rng(0).random(market.pair_count) / 2)
    return skillsets._replace(
        pair=skillsets.pair[order], worker=skillsets.worker[order], cost=skillsets.cost[order]
    )


def _grouped(group: Ints, size: int) -> tuple[Ints, Ints]:
    return starts(np.bincount(group, minlength=size)), np.argsort(group, kind="stable")


def _gate_cuts(market: Market) -> tuple[Ints, Ints, Ints, Ints]:
    """Return each entry's pair and cut, sorted by pair, and then each cut's gate and its row in a proof."""
    nearest = max(2, min(NEAREST_GATES, MOST_GATES // max(1, market.pair_count)))
    # Each subtask's gates are itself and its ancestors, nearest first.
    gates = [{t: None} for t in range(market.subtask_count)]
    for t in market.order:
        gates[t] = dict.fromkeys(list(gates[t])[:nearest])
        for successor in market.successors[t]:
            gates[successor] |= gates[t]
    first_gate, all_gates = starts(ints(list(map(len, gates)))), ints([g for some in gates for g in some])
    begin, end = first_gate[market.subtask], first_gate[market.subtask + 1]
    pair, gate = np.repeat(np.arange(market.pair_count), end - begin), all_gates[spans(begin, end)]
    rows = RowNumbers(market).gates(market.worker[pair], gate)
    rows, example, cut, size = np.unique(rows, return_index=True, return_inverse=True, return_counts=True)
    is_kept = size > 1  # the other rows imply a cut on a single pair
    entries = is_kept[cut]
    return pair[entries], (np.cumsum(is_kept) - 1)[cut[entries]], gate[example[is_kept]], rows[is_kept]
