"""The problem and its judges: `Instance`, valid pairs, `Result`, and the checkers of plans, days and proofs.

It imports no solver, and of ours only the modules beside it at the top, such as `errors`.
"""
