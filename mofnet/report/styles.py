"""How each kind of point is drawn."""

# By kind: label, colour, marker and relative size. The colours stay apart for colour-blind readers.
STYLES = (
    ("extreme", "#d55e00", "D", 2.2),
    ("supported", "#0072b2", "o", 1.4),
    ("unsupported", "#7f9c96", "o", 0.8),
    ("not proven", "#cc79a7", "x", 0.8),
)
