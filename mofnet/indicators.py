"""Scoring a set of points against a front, with moocore."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mofnet.errors import InputError, require
from mofnet.front import Front
from mofnet_kernels.constants import Array


def _points(front: Front, points: Any) -> Array:
    values = np.asarray(points.points if isinstance(points, Front) else points, float)
    if values.ndim != 2 or values.shape[1] != len(front.objectives) or not np.isfinite(values).all():
        raise InputError(f"the points must be finite, with a column for each of {', '.join(front.objectives)}")
    return values


def hypervolume(front: Front, reference: Sequence[float], points: Any) -> float:
    values = _points(front, front if points is None else points) * front._signs
    return float(require("moocore", "indicators").hypervolume(values, ref=front._point(reference) * front._signs))


def epsilon(front: Front, points: Any, multiplicative: bool) -> float:
    moocore, values, rows = require("moocore", "indicators"), _points(front, points), _points(front, front)
    if multiplicative and min(values.min(), rows.min()) <= 0:
        raise InputError("the multiplicative epsilon indicator needs values above zero")
    indicator = moocore.epsilon_mult if multiplicative else moocore.epsilon_additive
    return float(indicator(values, ref=rows, maximise=(front._signs < 0).tolist()))
