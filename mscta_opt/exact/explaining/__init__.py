"""`explain` and `what_if`: why a subtask is left out, and what it would cost to change that."""
