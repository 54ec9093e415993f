"""For one batch: why a subtask is left out, and what it would cost to change that."""
