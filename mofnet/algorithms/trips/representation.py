"""A few of a trip's points that stand for all, chosen as those of flows are, but among points that are at hand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mofnet.algorithms.biobjective.representation import InOrder
from mofnet.algorithms.coverage import Request
from mofnet.algorithms.multiobjective.representation import farthest_first, spaced
from mofnet.algorithms.multiobjective.zones import reaches
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.points import Found
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import UNPROVEN, Array


def _rows(values: Array, units: list[Fraction], request: Request) -> Sequence[int] | Array:
    radius, size, scale = float(request.coverage or 0), request.size or math.inf, np.array(units, float)
    if not (radius or request.spacing or request.size):
        return range(len(values))
    if len(units) != 2:
        if request.spacing:
            return spaced(values, units, request.spacing, size)
        return farthest_first(values, values, np.zeros_like(values), scale, radius, size)[0]
    if request.spacing:
        chain = np.array(spaced(values, units, request.spacing, math.inf))
        return chain[request.thinned(len(chain))]
    front = InOrder(values, np.ones(len(values) - 1, bool), scale)
    rows = front.best_cover(request.size or len(values), radius)[0]
    return rows if radius else front.filled(rows, request.size or 0)


def represent(problem: Problem, found: Found, request: Request, control: Control) -> Found:
    """Rows for the points that were found. What a partial front lacks adds to their coverage."""
    proven = found.points.take(found.points.kind != UNPROVEN)
    if not len(proven.kind):
        return replace(found, points=proven, coverage=math.inf)
    units = request.units(problem.units, proven.values)
    scale, values = np.array(units, float), found.points.values
    rows = proven.take(np.array(_rows(proven.values, units, request)))
    coverage = float(reaches(values, np.zeros_like(values), rows.values, scale).max())
    if request.coverage and request.coverage < coverage <= request.coverage * ROUNDED_UP**2:  # it was rounded up
        coverage = float(request.coverage)
    coverage += found.coverage * float((scale / problem.scale).max())
    finished = request.is_met(coverage, control)
    return Found(rows, found.bases, coverage, coverage == 0, finished, scale if request.relative else None)
