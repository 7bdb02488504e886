"""The best plan in one objective, within limits on others."""
