"""Whole-unit fronts of three or more objectives."""
