"""The continuous front of two objectives, from the hulls of some designs: a sweep in exact fractions.

It is made of *stretches*, each a part of one face. Where one ends at a jump or a crossing, that end itself is dominated
or has no exact shares. The point that stands for it is then just inside the stretch.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mofnet.problem.points import WHOLE_SHARE, Mixtures
from mofnet_kernels.constants import Array

Rational = int | Fraction

INSET = Fraction(1, 1 << 23)  # of a stretch


class Face(NamedTuple):
    """From one point to the next of the same design; or a point alone."""

    left: int  # places among the points
    right: int
    x: int
    y: int
    end: int  # the x of its right end
    slope: Fraction

    def at(self, x: Rational) -> Rational:
        return self.y if x == self.x else self.y + self.slope * (x - self.x)


class Stretch(NamedTuple):
    face: Face
    start: Rational
    end: Rational
    has_start: bool  # whether that point is non-dominated, and is in no earlier stretch
    has_end: bool = True


def _face(values: list[list[int]], left: int, right: int) -> Face:
    (x, y), (end, low) = values[left], values[right]
    return Face(left, right, x, y, end, Fraction(low - y, end - x or 1))


def _stretches(faces: Sequence[Face]) -> list[Stretch]:
    """Of faces that tie, the first is taken."""
    starting = defaultdict(list)
    for face in faces:
        starting[face.x].append(face)
    places = sorted({x for face in faces for x in (face.x, face.end)})
    stretches: list[Stretch] = []
    active: list[Face] = []
    level: Rational = max(face.y for face in faces) + 1  # the least y so far
    for x, following in pairwise([*places, places[-1]]):
        active = sorted([face for face in active if face.end > x] + starting[x])
        heights = [face.at(x) for face in active]
        if heights and min(heights) < level:  # a jump
            if stretches and stretches[-1].end == x:
                stretches[-1] = stretches[-1]._replace(has_end=False)
            level = min(heights)
            face = min(
                (face for height, face in zip(heights, active, strict=True) if height == level),
                key=lambda face: face.slope,
            )
            stretches.append(Stretch(face, x, x, True))
        active = [face for face in active if face.end > x]
        level = _under_level(active, x, following, level, stretches)
    return stretches


def _under_level(faces: list[Face], x: Rational, end: int, level: Rational, stretches: list[Stretch]) -> Rational:
    """Add the stretches from x to `end`, and return the new level. The faces span that, and start at or over it."""
    slope, current = Fraction(0), None
    while x < end:
        crossings = [
            (x + (face.at(x) - level) / (slope - face.slope), face.slope, face) for face in faces if face.slope < slope
        ]
        until, _, following = min((each for each in crossings if each[0] < end), default=(end, 0, None))
        if current is not None and until > x:
            if (last := stretches[-1]).face is current and last.end == x:
                stretches[-1] = last._replace(end=until)
            else:
                stretches.append(Stretch(current, x, until, False))
            level = current.at(until)
        x, current, slope = until, following, following.slope if following else slope
    return level


def envelope(values: Array, faces: Array) -> Mixtures:
    """The ends of the stretches in order, for faces that are given as pairs of places among the points."""
    rows = values.tolist()
    ends: list[tuple[int, int, int]] = []  # two places, and the share of the second
    for stretch in _stretches([_face(rows, left, right) for left, right in faces.tolist()]):
        face, inset = stretch.face, INSET * (stretch.end - stretch.start)
        is_next = bool(ends) and ends[-1] == (face.left, face.left, 0) and stretch.start == face.x
        start = stretch.start if stretch.has_start else stretch.start + inset
        end = stretch.end if stretch.has_end and stretch.end == face.end else stretch.end - inset
        first, last = (Fraction(x - face.x) * WHOLE_SHARE / (face.end - face.x or 1) for x in (start, end))
        shares = [-(-first // 1), last // 1][is_next:]
        if shares[0] > shares[-1]:  # it is too short to have a point of its own
            continue
        for share in dict.fromkeys(shares):
            whole = face.right if share else face.left
            ends.append((face.left, face.right, share) if share % WHOLE_SHARE else (whole, whole, 0))
    table = np.array(ends, np.int64)
    return Mixtures(table[:, :2], np.column_stack([WHOLE_SHARE - table[:, 2], table[:, 2]]))
