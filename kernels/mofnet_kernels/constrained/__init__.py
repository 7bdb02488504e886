"""Whole flows near the best divisible one under limits."""
