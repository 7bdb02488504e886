"""Branch and bound on the total flow of each cost class."""
