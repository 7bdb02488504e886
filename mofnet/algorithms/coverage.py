"""What a representation is asked for, and how far its rows are from the rest."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mofnet_kernels.constants import Array


def farthest(corner: Array, sides: Array, scale: Array) -> Array:
    """The distance from the origin to the far corner of each box that hangs under `corner`, rounded up."""
    return np.linalg.norm(np.maximum(np.abs(corner), np.abs(corner - sides)) * scale, axis=-1) * (1 + 1e-12)


@dataclass(frozen=True)
class Request:
    coverage: Fraction | None
    spacing: Fraction | None
    size: int | None
    relative: bool
