"""Least-cost flows by scaling the costs or the capacities, on a residual network."""
