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
from mofnet.model.numbers import largest
from mofnet.model.scaled import Model
from mofnet.model.weighing import Row
from mofnet.problem.result import FrontData
from mofnet_kernels.constants import EXTREME, Array

Solved = tuple[Array, list[Array]]  # a flow, and potentials for each row

LONGEST_CYCLE = 1000  # on longer ones, rounding errors are taken to cancel as random ones do
SHRINKING = 8  # of the tolerance, after a try that took a true difference for a tie


def rows_with_ties(model: Model, row: Row, potential: Array) -> Iterator[Row]:
    """The row with every small reduced cost made zero, for ever smaller meanings of small."""
    nodes, sources = len(model.supply), (model.offered > 0) & model.surplus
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
    settled, (flow, potentials) = list(rows), solved
    for stage, row in enumerate(rows[:-1]):
        for tied in rows_with_ties(model, row, potentials[stage]) if row.noise else ():
            other, theirs = solve([*settled[:stage], tied, *settled[stage + 1 :]])
            if (other == flow).all():
                break
            if all(_are_tied(each, flow, other) for each in rows[: stage + 1] if each.noise):
                settled[stage], flow, potentials = tied, other, theirs
                tell_single_precision(model)
                break
    return settled, flow


def tell_single_precision(model: Model) -> None:
    """Longer floats had their warning when they were rounded."""
    if names := [model.objectives[k] for k in model.keywords.get("single_precision", ())]:
        warn(f"the costs in {', '.join(names)} are float32, so totals that differ in their 7th digit count as tied")


def _has_near_totals(front: FrontData, objective: int, tolerance: Array) -> bool:
    order = np.argsort(front.columns[objective], kind="stable")
    is_near = np.diff(front.columns[objective][order]) <= tolerance[order[1:]]
    values = front.values[order, objective]
    return bool((is_near & (values[1:] != values[:-1])).any())


def without_tied_points(front: FrontData) -> FrontData:
    """Without the points that are better than another only by rounding, and truly worse in some objective."""
    model, found, noisy = front.model, front.found, np.flatnonzero(front.model.noise).tolist()
    if not noisy or len(front) < 2 or not found.has_hull or found.mixtures is not None:
        return front
    totals = [column * sign for column, sign in zip(front.columns, model.signs.tolist(), strict=True)]
    tolerances = [
        2 * noise * np.abs(column) if noise else 0 * column for noise, column in zip(model.noise, totals, strict=True)
    ]
    if not any(_has_near_totals(front, k, tolerances[k]) for k in noisy):
        return front
    from mofnet.algorithms.zones import above

    totals = [column if k in noisy else front.values[:, k] for k, column in enumerate(totals)]
    places, as_good, better = np.zeros((3, len(front), len(totals)), np.int64)
    for k, column in enumerate(totals):
        steps, margin = np.unique(column), tolerances[k] if k in noisy else 0
        places[:, k] = np.searchsorted(steps, column)
        as_good[:, k] = np.searchsorted(steps, column + margin, "right") - 1
        better[:, k] = np.searchsorted(steps, column - margin) - 1

    def beaten(rows: Array, by: Array) -> Array:
        corners = (np.where(np.arange(len(totals)) == k, better[rows], as_good[rows]) for k in range(len(totals)))
        return rows[np.any([above(-places[by], -corner, 1) for corner in corners], axis=0)]

    # Only a point that stays can put another out, or a long run of small steps would all go.
    every = np.arange(len(front))
    doubtful = beaten(every, every)
    if not len(doubtful) or len(doubtful) == len(every):
        return front
    dropped = beaten(doubtful, np.delete(every, doubtful))
    kept = front.take(np.delete(every, dropped))
    tell_single_precision(model)
    if (front.kinds[dropped] == EXTREME).any() and (kept.kinds != EXTREME).any():
        order, kinds = kept.minimised_order, np.empty(len(kept), np.int8)
        kinds[order] = kinds_of(kept.values[order])
        kept = replace(kept, found=replace(kept.found, points=kept.found.points._replace(kind=kinds)))
    return kept
