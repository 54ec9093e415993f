"""The search for hard parts, led by worker prices. Its inner loops are compiled, in a process of its own."""
