"""Files, and the objects of other libraries."""

# The format versions that are written. Every earlier one is read too.
RESULT_VERSION = 3
CHECKPOINT_VERSION = 3
MODEL_VERSION = 1
