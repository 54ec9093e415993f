"""The sizes at which one method gives way to another.

None of them changes an optimum, only how soon it is found or proved. Each was set by timing on two cores.
Sizes are in valid pairs unless a name says otherwise. The sizes past which an input is refused are in
`limits`.
"""

# Splitting a batch. Setting up a solver costs more than solving a tiny component, so those are bundled.
BUNDLED_COMPONENT = 60  # the largest component that goes in a bundle
BUNDLE = 300  # the size of a bundle

# A first look at a part.
HIGHS_ALONE = 400  # up to here HiGHS is done at once; beyond it, the priced search is the quicker
HIGHS_IN_PROCESS = (
    1500  # up to here HiGHS runs in this process, and may be done before that search has loaded
)
HEURISTICS_FIRST = (
    5000  # up to here the paper's heuristics take moments; beyond it they run beside the search
)

# The priced search.
FALLBACK_HIGHS = 60_000  # up to here HiGHS stands in while the kernels compile
FALLBACK_PRICES = 500_000  # up to here plans from prices in numpy stand in
DIVED_SUBTASKS = 4000  # beyond this, constructions find as good plans as dives in a sixth of the time

# Certificates and proofs. Up to these sizes, the work is done before the kernels could be loaded.
CERTIFICATE_BY_LP = 1500
PROOF_IN_EXACT_ARITHMETIC = 300
CLOSED_EXACTLY = 300  # up to here the default solver leaves no gap at all

# Where the proof of a batch is cheap enough to be checked by default. `exact.proofs.effort` applies these.
CHEAP_LISTING = 500_000  # the checker's steps to list the valid pairs, of which a million take half a second
CHEAP_SKILLS = 12  # of a subtask, with a choice of holders; the search for a team is exponential in them
CHEAP_SMALL_PARTS = 1000  # the pairs in small parts, which are proved one by one in exact arithmetic
CHEAP_WITHOUT_PRESOLVE = 2000  # beyond this, presolve is given up only if it would keep most of the pairs
CHEAP_CHECK = 3_500_000  # the checker's steps at all the leaves, of which ten million take a second
CHEAP_BRANCHES = 30  # what the trees may grow to, once another solver has found the optimum

# A day, in legs: the ways that a shift could take to a subtask, added over the shifts.
DAY_MODEL_ALONE = 300  # up to here CP-SAT starts at once
DAY_MODEL_SOON = 3500  # up to here it starts after a moment of search, in this process
DAY_MODEL = 6000  # up to here it gets half of a time limit
# The tree's LP grows with the subtasks whose times are tied to those of other routes, by a crew or a link.
# Beyond these, the subgradient gives the better bound in a minute.
DAY_TREE_SUBTASKS, DAY_TREE_TIED, DAY_TREE_LEGS = 250, 80, 2_000_000
DAY_TREE_AT_ONCE_SUBTASKS, DAY_TREE_AT_ONCE_TIED = 60, 25  # beyond both, the subgradient goes first
DAY_PRICES = 3_000_000  # beyond this the Lagrangian bound would take too long to settle
DAY_INTERVALS_ALONE = 600  # in visits, with no travel: up to here CP-SAT's intervals start at once
DAY_INTERVALS = 4000  # in visits, with little travel: up to here they are used
DAY_DISTANCES_PER_SECOND = 1_000_000  # past the usual limit on pairs, a day needs a second for so many
DAY_DISTANCES_AS_CHECKED = 40_000  # up to so many distances come from the checker's formula, not numpy's

# A day's default proof. It is tried if the shifts times the square of the subtasks are at most the first.
DAY_PROOF_SIZE = 30_000
DAY_PROOF_LABELS = 400_000  # the tree's allowance of work, which takes about 0.9 s
DAY_PROOF_PRICING, DAY_PROOF_SLOT = 300, 6  # the labels that each LP counts for, and each of its time slots
DAY_PROOF_INTERPRETED = 50  # the labels that each one counts for while the kernels are not compiled
DAY_PROOF_CHECKED_LEGS = 200_000  # the checker's allowance, which takes about 0.1 s

# Hindsight with workers who return.
HINDSIGHT_MODEL_SUBTASKS, HINDSIGHT_MODEL_PAIRS, HINDSIGHT_MODEL_LEGS = 300, 20_000, 10_000  # it is exact
HINDSIGHT_CAPACITIES = 100_000  # up to here its bound counts how many jobs fit into a worker's stay

# The equilibria of the game.
PLAYS_MODEL = 3000  # beyond this the plays of a part are only sampled

# A user's own variant.
UNTIMED_VARIANT_IN_PROCESS = 5000  # with no time limit, HiGHS takes up to this many variables in this process
SHORTLISTED_TEAMS_PER_SUBTASK = 10  # so many teams, by their reduced costs, are tried before the others
TEAM_LP_IN_PROCESS = 50_000  # up to this many teams their LP is solved in this process
