"""Networks with gains, in floating point: the generalised network simplex method and its parametric form."""
