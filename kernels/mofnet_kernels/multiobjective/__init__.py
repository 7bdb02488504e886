"""The search behind the facets of three or more objectives."""
