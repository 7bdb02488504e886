"""Integer fronts of two objectives."""
