"""Questions about methods, answered with the optimum in hand."""
