"""Fixed costs: branch and bound on what is open."""
