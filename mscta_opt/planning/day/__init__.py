"""A whole day: routes and start times. `planner` runs a search for plans, prices for a bound, and a model."""
