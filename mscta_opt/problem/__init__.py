"""The problem and one batch's judges: `Instance`, valid pairs, `Result`, the checkers of plans and proofs.

`Instance` has a day's fields too, but the rules that read them are in `day.problem`. No solver is imported.
"""
