"""Scoring a set of points against a front, with moocore."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mofnet.errors import InputError, require
from mofnet.problem.front_data import FrontData
from mofnet_kernels.constants import Array


def _checked(data: FrontData, points: Any) -> Array:
    values = np.asarray(points, float)
    objectives = data.model.objectives
    if values.ndim != 2 or values.shape[1] != len(objectives) or not np.isfinite(values).all():
        raise InputError(f"the points must be finite, with a column for each of {', '.join(objectives)}")
    return values


def hypervolume(data: FrontData, reference: Sequence[float], points: Any) -> float:
    moocore = require("moocore", "indicators")
    signs = data.model.signs
    return float(moocore.hypervolume(_checked(data, points) * signs, ref=data.checked_point(reference) * signs))


def epsilon(data: FrontData, points: Any, multiplicative: bool) -> float:
    moocore = require("moocore", "indicators")
    values, rows = _checked(data, points), _checked(data, data.points)
    if multiplicative and min(values.min(), rows.min()) <= 0:
        raise InputError("the multiplicative epsilon indicator needs values above zero")
    indicator = moocore.epsilon_mult if multiplicative else moocore.epsilon_additive
    return float(indicator(values, ref=rows, maximise=(data.model.signs < 0).tolist()))
