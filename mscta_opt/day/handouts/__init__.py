"""A day's schedule for the people who carry it out: tables, a map and pages, with their templates.

`handout` writes them all. `edited_plans` takes a table back after a planner has edited it.
"""
