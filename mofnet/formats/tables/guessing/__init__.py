"""From tables to their `Description`. Whatever is guessed with doubt, or not understood, gets a warning."""
