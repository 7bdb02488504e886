"""The stored flows of a front one after another, each by its difference from the last. No search uses this code."""
