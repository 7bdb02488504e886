"""One shortest-path problem: shortest paths, and label setting."""
