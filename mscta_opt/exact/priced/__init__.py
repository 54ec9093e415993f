"""Prices on workers: the bound that they prove, and the plans that they suggest."""
