"""Listing the flows that weigh little more than a basis."""
