"""The exact solver for one batch: presolve, Lagrangian relaxation and branch-and-price.

Start with `modes`, which lists the steps of each kind of solve. `state` holds the plans and bounds found so
far, and `strategy` chooses a method for each independent part of the batch. The MILP itself is stated in
`mscta_opt.milp.model`, and `parts.compact` runs a back end on it. `relaxation` solves its linear relaxation.

Each folder imports only from those before it: `parts`, `priced`, `tree`, `search`, `proofs`.
"""
