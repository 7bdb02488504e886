"""Names of nodes as JSON."""

import json
from typing import Any

import numpy as np

MOST_DEPTH = 32  # of tuples within a name


def names_from_json(names: list[Any], depth: int = 0) -> tuple[Any, ...]:
    """JSON turns a name that is a tuple into a list."""
    if depth > MOST_DEPTH or any(isinstance(name, dict) for name in names):
        raise ValueError(f"a name must be a text, a number, or tuples of those at most {MOST_DEPTH} deep")
    return tuple(names_from_json(name, depth + 1) if isinstance(name, list) else name for name in names)


def names_to_json(value: Any) -> str:
    return json.dumps(value, default=lambda name: name.item() if isinstance(name, np.generic) else str(name))
