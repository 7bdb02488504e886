"""How each kind of point is drawn."""

from typing import NamedTuple

from mofnet.problem.result import KIND_LABELS
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNPROVEN, UNSUPPORTED


class Style(NamedTuple):
    label: str
    colour: str  # these stay apart for colour-blind readers
    marker: str
    size: float


STYLES = (
    Style(KIND_LABELS[EXTREME], "#d55e00", "D", 2.2),
    Style(KIND_LABELS[SUPPORTED], "#0072b2", "o", 1.4),
    Style(KIND_LABELS[UNSUPPORTED], "#7f9c96", "o", 0.8),
    Style(KIND_LABELS[UNPROVEN], "#cc79a7", "x", 0.8),
)
