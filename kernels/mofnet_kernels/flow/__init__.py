"""Spanning tree bases, residual networks, and the methods that pivot or augment on them."""
