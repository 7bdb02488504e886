"""Names of nodes as JSON."""

import json
from typing import Any

import numpy as np


def names_from_json(names: list[Any]) -> tuple[Any, ...]:
    """JSON turns a name that is a tuple into a list."""
    return tuple(names_from_json(name) if isinstance(name, list) else name for name in names)


def names_to_json(value: Any) -> str:
    return json.dumps(value, default=lambda name: name.item() if isinstance(name, np.generic) else str(name))
