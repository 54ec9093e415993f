"""The textbook model, given whole to HiGHS or CP-SAT at default settings and a relative gap of 1e-7.

Usage: python textbook.py INSTANCE highs|cp-sat SECONDS

It borrows mscta's reader and valid pairs, so that only the solving differs. CP-SAT gets its rows as
clauses, every core, and the `max_lp` subsolver, without which its bound stalls.
"""

import json
import math
import os
import sys
import time
from collections import defaultdict

import mscta_opt

STARTED = time.monotonic()
GAP = 1e-7


def textbook(instance):
    """The objective, the at-most-one rows, and rows (a, bs, n) that say: a implies n of bs."""
    pairs = mscta_opt.valid_pairs(instance)
    y = {subtask.id: len(pairs) + t for t, subtask in enumerate(instance.subtasks)}
    jobs, holders = defaultdict(list), defaultdict(list)
    for x, (worker, subtask, _) in enumerate(pairs):
        jobs[worker].append(x)
        for skill in instance.worker(worker).skills & instance.subtask(subtask).skills:
            holders[subtask, skill].append(x)
    needs = [
        (y[t.id], holders[t.id, skill], (t.heads or {}).get(skill, 1))
        for t in instance.subtasks
        for skill in sorted(t.skills)
    ]
    needs += [(y[t.id], [y[before]], 1) for t in instance.subtasks for before in t.depends_on]
    return [-pair.cost for pair in pairs] + [t.budget for t in instance.subtasks], list(jobs.values()), needs


def highs(objective, at_most_one, needs, seconds):
    import highspy

    rows = [(row, [1] * len(row), 1) for row in at_most_one]
    rows += [([a, *bs], [n] + [-1] * len(bs), 0) for a, bs, n in needs]
    lp, start = highspy.HighsLp(), [0]
    for variables, _, _ in rows:
        start.append(start[-1] + len(variables))
    lp.num_col_, lp.num_row_, lp.sense_ = len(objective), len(rows), highspy.ObjSense.kMaximize
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = objective, [0] * len(objective), [1] * len(objective)
    lp.integrality_ = [highspy.HighsVarType.kInteger] * len(objective)
    lp.row_lower_, lp.row_upper_ = [-math.inf] * len(rows), [row[2] for row in rows]
    lp.a_matrix_.format_, lp.a_matrix_.start_ = highspy.MatrixFormat.kRowwise, start
    lp.a_matrix_.index_ = [variable for row in rows for variable in row[0]]
    lp.a_matrix_.value_ = [coefficient for row in rows for coefficient in row[1]]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.passModel(lp)
    solver.setOptionValue("mip_rel_gap", GAP)
    solver.setOptionValue("time_limit", left_of(seconds))
    solver.run()
    info = solver.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return 0.0, math.inf
    return info.objective_function_value, info.mip_dual_bound


def cp_sat(objective, at_most_one, needs, seconds):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    v = [model.new_bool_var("") for _ in objective]
    for row in at_most_one:
        model.add_at_most_one(v[x] for x in row)
    for a, bs, n in needs:
        if n == 1:
            model.add_bool_or([~v[a], *(v[b] for b in bs)])
        else:
            model.add(sum(v[b] for b in bs) >= n * v[a])
    model.maximize(cp_model.LinearExpr.weighted_sum(v, [round(1e6 * value) for value in objective]))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = os.cpu_count()
    solver.parameters.subsolvers.append("max_lp")
    solver.parameters.relative_gap_limit = GAP
    solver.parameters.max_time_in_seconds = left_of(seconds)
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return 0.0, math.inf
    return solver.objective_value / 1e6, solver.best_objective_bound / 1e6


def left_of(seconds):
    return max(0.0, seconds - (time.monotonic() - STARTED))


def main(path, solver, seconds):
    profit, bound = {"highs": highs, "cp-sat": cp_sat}[solver](
        *textbook(mscta_opt.read(path)), float(seconds)
    )
    gap = 1.0 if math.isinf(bound) else (bound - profit) / bound if bound else 0.0
    status = "optimal" if gap <= 1e-6 else "feasible"
    print(json.dumps({"profit": profit, "bound": bound, "gap": gap, "status": status}))


main(*sys.argv[1:])
