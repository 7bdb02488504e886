"""The hull of three or more objectives, where its numbers fit in 64 bits."""
