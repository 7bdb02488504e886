"""What the methods work on, and what they return."""
