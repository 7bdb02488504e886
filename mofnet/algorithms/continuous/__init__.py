"""Fronts of continuous flows: the efficient faces of the hull, on which every point is a plan."""
