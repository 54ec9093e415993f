"""Pictures and pages: of `plans`, `days`, `studies` and `traces`.

It may import every package but `cli`.
"""
