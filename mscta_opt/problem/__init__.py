"""The problem itself: instances, valid pairs, results and the checker. Imports no solver."""
