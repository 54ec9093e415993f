"""Instance and result files, and the public data sets."""
