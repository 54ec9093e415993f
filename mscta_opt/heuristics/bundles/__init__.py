"""Bundles: whole teams on the first stages of a task, which move together.

A *group* is a set of subtasks that prerequisites connect. A *bundle* is some subtasks of one group, closed
under prerequisites, with disjoint teams that have no surplus worker.
"""
