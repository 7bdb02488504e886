"""Branch and bound on the totals of tariffs, for what ranking leaves open."""
