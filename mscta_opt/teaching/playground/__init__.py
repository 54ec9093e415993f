"""The Python side of the site's playground, whose page is in `docs/playground/`.

A page comes in by the `bridge`, and gets its `answers`. The `catalogue` of starts and `challenges` is written
out when the site is built. A lesson's page comes in the same way, to have a student's `attempts` judged.
"""
