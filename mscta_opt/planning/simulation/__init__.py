"""The platform over time: batches under a policy, and the best that hindsight allows."""
