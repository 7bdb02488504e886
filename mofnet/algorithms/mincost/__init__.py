"""One objective, or one weighted sum."""
