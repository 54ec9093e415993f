"""Plans a whole day: a vehicle routing problem with time windows, skills and synchronised visits.

Start with `planner`, the entry point, and `strategy`, which decides which method runs when.

These folders each import only from those before them:

    problem/     the rules of a day, its `Schedule`, and the checkers of schedules and proofs
    formats/     the files of schedules and proofs, and the times that planning again is given
    network/     the day as arrays, its presolve, and the temporal network that gives routes their start times
    search/      the greedy dispatcher, and ruin and recreate under simulated annealing
    bounds/      a Lagrangian bound by subgradient descent, for days that are too large for the tree
    tree/        branch-and-price over ng-routes
    models/      the CP-SAT models

The files beside them run those methods, and make a checked schedule of what they find:

    prepared, state              the presolved input of a search, and its incumbent and bound
    jobs, tree_job, warm_up      the searches as jobs for a child process, and the loading of their kernels
    proof_builder, cheap_proof   the proof that the tree writes, and the one that a day gets by default
    heuristics, timetable        `greedy` and users' heuristics, and start times for routes that have none
    replanning, changes          planning again from a given time, and what that has changed
    balance                      spreading the work evenly
    outcome                      the `Schedule` that the user gets
    reasons, forcing, conflict   why a subtask is left out, what it would cost, and why there is no schedule

Two more folders work from a finished schedule:

    explaining/  `explain` for a day, and what-if questions
    handouts/    the sheets, pages and calendars for the dispatcher and the crews
"""
