"""Networks with gains: the generalised network simplex method, as a weighted-sum solver and as a parametric walk."""
