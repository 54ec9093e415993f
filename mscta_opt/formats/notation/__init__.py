"""The ways in which people write what is in one cell: numbers, units, times, ranges, lists and plain words.

Nothing here knows of a table.
"""
