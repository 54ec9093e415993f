"""What a day reads from its caller: a stored schedule, a proof, and the times of planning again."""
