"""Integer fronts of three or more objectives."""
