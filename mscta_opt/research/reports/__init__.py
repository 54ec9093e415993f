"""`report`: what the rows of a study add up to."""
