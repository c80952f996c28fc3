"""Bench, job, sensor and reading files, as validated models."""
