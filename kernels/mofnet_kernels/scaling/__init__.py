"""Least-cost flows by prices that are right to within a tolerance, which shrinks until the flow is proven."""
