"""A module for each procedure."""
