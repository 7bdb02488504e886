"""Integer flows near the best continuous one under limits."""
