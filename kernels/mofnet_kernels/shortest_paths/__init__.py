"""One trip: shortest paths, and label setting."""
