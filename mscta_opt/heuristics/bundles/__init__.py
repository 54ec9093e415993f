"""The search for a group's best bundle, which the task greedy, the task game and the local search share.

A *group* is a set of subtasks that prerequisites connect. A *bundle* is some subtasks of one group, closed
under prerequisites, with disjoint teams that have no surplus worker.
"""
