"""One orchestrator for each algorithm. They take a prepared problem; the public functions call them."""
