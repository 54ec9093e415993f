"""For researchers: how good a method is, and where it fails.

`comparison` measures methods against the optimum of one instance, and `studies` and their `reports` do so
over many, by profit and by other `measures`. `claims` judges the paper's claims, with the game's
`equilibria`, and `worst_case` hunts for bad instances. `generator` draws instances, `days` and `traps` among
them, and `library` checks a folder of benchmarks.
"""
