"""From a model to a problem that is bounded, in range and reduced."""
