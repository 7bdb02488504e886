"""Choosing rows among points, and bounding how far the rest can be from them."""
