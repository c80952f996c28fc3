"""Curves, tolerances, budgets and decisions: pure functions, with no I/O and no clock."""
