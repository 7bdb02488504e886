"""Branch and bound on the totals of cost classes, for what ranking leaves open."""
