"""Ties that the rounding of floats has broken.

At one rate for a kilometre, a route of a + b km costs as much as two legs of a and b km, but as floats the two differ
in the last digit. That difference must not decide between them, when the next objective can. Two flows count as tied
in a row of costs if their totals differ by no more than the rounding of the costs on the arcs where they differ.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.errors import warn
from mofnet.model.cost_rows import Row
from mofnet.model.numbers import largest
from mofnet.model.scaled_model import Model
from mofnet.problem.front_data import FrontData
from mofnet_kernels.constants import EXTREME, Array

Solved = tuple[Array, list[Array]]  # a flow, and potentials for each row

LONGEST_CYCLE = 1000  # on longer ones, rounding errors are taken to cancel as random ones do
MOST_DOUBT = 1e-12  # of an objective's largest total: the most that is put down to the rounding of amounts
SHRINKING = 8  # of the tolerance, after a try that took a true difference for a tie


def rows_with_ties(model: Model, row: Row, potential: Array) -> Iterator[Row]:
    """The row with every small reduced cost made zero, for ever smaller meanings of small."""
    nodes = len(model.supply)
    sources = (model.offered > 0) & model.surplus
    tolerance = (row.noise * largest(row.cost) + 1) * (min(nodes, LONGEST_CYCLE) + math.isqrt(nodes))
    while tolerance >= 1:
        # The potential of a source is the reduced cost of leaving its supply unused.
        level = np.where(sources & (np.abs(potential) <= int(tolerance)), 0, potential)
        reduced = row.cost - level[model.tails] + level[model.heads]
        small = np.where((np.abs(reduced) <= 2 * int(tolerance)) & (model.lower < model.upper), reduced, 0)
        if not small.any():
            return
        yield row._replace(cost=row.cost - small, objective=None)
        tolerance = largest(small) / SHRINKING


def _are_tied(row: Row, one: Array, other: Array) -> bool:
    arcs = np.flatnonzero(one != other)
    terms = (row.cost if row.given is None else row.given)[arcs].astype(float) * (other - one)[arcs]
    return bool(math.fsum(terms) <= row.noise * np.abs(terms).sum())


def settle_ties(
    model: Model, rows: list[Row], solved: Solved, solve: Callable[[list[Row]], Solved]
) -> tuple[list[Row], Array]:
    """The rows in which such ties are exact, and the flow that minimises them in turn. `solved` is for those given."""
    settled = list(rows)
    flow, potentials = solved
    for stage, row in enumerate(rows[:-1]):
        for tied in rows_with_ties(model, row, potentials[stage]) if row.noise else ():
            other, theirs = solve([*settled[:stage], tied, *settled[stage + 1 :]])
            if all(_are_tied(each, flow, other) for each in rows[: stage + 1] if each.noise):
                if (other != flow).any():
                    tell_single_precision(model)
                settled[stage], flow, potentials = tied, other, theirs
                break
    return settled, flow


def tell_single_precision(model: Model) -> None:
    """Longer floats had their warning when they were rounded."""
    if names := [model.objectives[k] for k in model.keywords.get("single_precision", ())]:
        warn(f"the costs in {', '.join(names)} are float32, so totals that differ in their 7th digit count as tied")


def _tolerance(front: FrontData, objective: int) -> Array:
    """For each point, by how much the rounding of costs and amounts may have moved its total."""
    model = front.model
    sizes = np.abs(front.columns[objective].astype(float))
    doubt = model.doubt if model.divisible else 0
    of_amounts = doubt * largest(model.costs[objective]) * abs(float(model.units[objective]))
    return 2 * model.noise[objective] * sizes + min(of_amounts, MOST_DOUBT * sizes.max())


def _has_near_totals(front: FrontData, objective: int, tolerance: Array) -> bool:
    order = np.argsort(front.columns[objective], kind="stable")
    is_near = np.diff(front.columns[objective][order]) <= tolerance[order[1:]]
    values = front.values[order, objective]
    return bool((is_near & (values[1:] != values[:-1])).any())


def without_tied_points(front: FrontData) -> FrontData:
    """Without each point that another is as good as, but for rounding. Of points that tie in all, the first stays."""
    model, found = front.model, front.found
    if (
        not (any(model.noise) or model.doubt)
        or len(front) < 2
        or not found.has_hull
        or found.mixtures is not None
        or not model.is_pure
    ):
        return front
    tolerances = [_tolerance(front, k) for k in range(len(model.objectives))]
    if not any(each.any() and _has_near_totals(front, k, each) for k, each in enumerate(tolerances)):
        return front
    from mofnet.algorithms.search_zones import above

    # Totals are replaced by their ranks. One more coordinate, the row's own place, tells equal points apart.
    places, as_good, better = np.zeros((3, len(front), len(tolerances) + 1), np.int64)
    for k, tolerance in enumerate(tolerances):
        column, margin = (front.columns[k] * model.signs[k], tolerance) if tolerance.any() else (front.values[:, k], 0)
        steps = np.unique(column)
        places[:, k] = np.searchsorted(steps, column)
        as_good[:, k] = np.searchsorted(steps, column + margin, "right") - 1
        better[:, k] = np.searchsorted(steps, column - margin) - 1
    every = np.arange(len(front))
    places[:, -1], as_good[:, -1], better[:, -1] = every, len(front), every - 1

    def beaten(rows: Array, by: Array) -> Array:
        axes = np.arange(places.shape[1])
        corners = (np.where(axes == k, better[rows], as_good[rows]) for k in axes)
        return rows[np.any([above(-places[by], -corner, 1) for corner in corners], axis=0)]

    # Only a point that stays can put another out, or a long run of small steps would all go.
    doubtful = beaten(every, every)
    if not 0 < len(doubtful) < len(every):
        return front
    dropped = beaten(doubtful, np.delete(every, doubtful))
    kept = front.take(np.delete(every, dropped))
    tell_single_precision(model)
    if (front.kinds[dropped] == EXTREME).any() and (kept.kinds != EXTREME).any():
        order = kept.minimised_order
        kinds = np.empty(len(kept), np.int8)
        kinds[order] = kinds_of(kept.values[order])
        kept = replace(kept, found=replace(kept.found, points=kept.found.points._replace(kind=kinds)))
    return kept
