"""Instances as a planner's tables: CSV files or a workbook."""
