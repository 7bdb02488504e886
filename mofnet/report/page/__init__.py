"""The HTML page for exploring a front. `assets/` has its markup, style and scripts."""
