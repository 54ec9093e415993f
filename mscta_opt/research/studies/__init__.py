"""Many runs from one small file: planned, run in parallel, stored as they end, and resumed."""
