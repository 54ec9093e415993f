"""The paper's three heuristics, users' own, and the release of surplus workers that ends each."""
