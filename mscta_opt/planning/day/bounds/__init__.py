"""Bounds on what any schedule can earn."""
