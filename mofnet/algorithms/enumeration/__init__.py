"""Lists of flows."""
