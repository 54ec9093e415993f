"""Why a job is left out of a day, and what it would cost to change that."""
