"""Whole-unit fronts of two objectives."""
