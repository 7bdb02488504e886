"""Fixed costs: finding the designs that matter, and putting their fronts together."""
