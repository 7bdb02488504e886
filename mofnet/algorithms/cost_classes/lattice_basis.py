"""A change of basis for the flows in each cost class, so that branching follows a face of two objectives.

Some of the new variables slide along the face, and the others fix a line beside it. The basis is reduced by the method
of Lenstra, Lenstra and Lovász (1982). Floating point only chooses the steps: each is unimodular, so the lattice is
kept exactly.
"""

import math

import numpy as np

from mofnet.algorithms.cost_classes.integer_program import Program
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.cost_classes.line_search import Lines

MOST_MULTIPLE = 1 << 8  # in a change of basis
LOVASZ = 0.99  # two vectors change places if that leaves the first under this share of its squared length
STEPS_PER_PAIR = 40  # after so many, the basis is left as it is


def lines_of(program: Program, weights: Array) -> tuple[Lines, Array] | None:
    """And the totals that they are counted in. None if weights could overflow."""
    totals = np.hstack([program.totals, program.exchanges])
    effects = program.classes.copy()
    idle = _gathered(totals, effects, np.arange(totals.shape[1]) >= len(program.price))  # these then add nothing
    totals, effects, sliding = _rebased(totals[~idle, : len(program.price)], effects[~idle], program.price)
    if np.abs(totals) @ program.most.astype(float) @ np.abs(effects.astype(float)) @ weights > HUGE:
        return None
    weight_x, weight_y = weights.tolist()
    scale_x, scale_y = program.scales.tolist()
    fixing = len(totals) - sliding
    stride = math.gcd(*effects[fixing:, 0].tolist())
    changes = np.column_stack([effects[:fixing, 0], effects[:fixing] @ weights]).ravel()
    return Lines(weight_x, weight_y, stride, fixing, sliding, scale_x, scale_y, changes), totals


def _gathered(totals: Array, effects: Array, columns: Array) -> Array:
    """Change the basis in place, by Euclid's method, until the fewest totals change with these columns. Marks them."""
    marked = np.zeros(len(totals), bool)
    for column in np.flatnonzero(columns)[np.unique(totals[:, columns], axis=1, return_index=True)[1]].tolist():
        entries = totals[:, column]
        while len(rows := np.flatnonzero(entries * ~marked)) > 1:
            pivot = rows[np.abs(entries[rows]).argmin()]
            for row in rows[rows != pivot]:
                times = entries[row] // entries[pivot]
                totals[row] -= times * totals[pivot]
                effects[pivot] += times * effects[row]
        marked[rows] = True
    return marked


def _rebased(totals: Array, effects: Array, price: Array) -> tuple[Array, Array, int]:
    """Other integer sums in place of the totals, with what a unit of each adds to a point; and how many of them slide.

    Those come last, and no others change along a cycle that weighs nothing. Sums that follow from others are left out.
    """
    sliding = _gathered(totals, effects, price == 0)
    cheapest = np.where(totals != 0, price, price.max()).min(axis=1)
    kept: list[int] = []
    for row in np.argsort(-cheapest, kind="stable").tolist():
        if not sliding[row]:
            parts = np.rint(np.linalg.lstsq(totals[kept].T, totals[row], None)[0]).astype(int)
            if (parts @ totals[kept] == totals[row]).all():
                effects[kept] += np.outer(parts, effects[row])
            else:
                kept.append(row)
    # A total changes by about its entries over the prices. Those that can change least are split first.
    reaches = totals[kept] / np.maximum(price, 1)
    if len(kept) > 1 and np.linalg.matrix_rank(reaches) == len(kept):
        change, inverse = reducing(reaches)
        if max(np.abs(change).max(), np.abs(inverse).max()) < MOST_MULTIPLE:
            totals[kept], effects[kept] = change @ totals[kept], inverse.T @ effects[kept]
    slides = np.flatnonzero(sliding).tolist()
    if moving := [row for row in slides if effects[row].any()]:
        # It takes over what the others add along the face, so that it says roughly where on the face a point is.
        row = min(moving, key=lambda row: abs(effects[row, 0]))
        times = np.rint((effects[kept] / effects[row]).mean(axis=1)).astype(int)
        totals[row] += times @ totals[kept]
        effects[kept] -= np.outer(times, effects[row])
    kept += slides
    return totals[kept], effects[kept], int(sliding.sum())


def reducing(vectors: Array) -> tuple[Array, Array]:
    """A whole matrix that turns independent rows into short ones, the shortest about first; and its inverse."""
    count = len(vectors)
    triangle = np.array(np.linalg.qr(vectors.T, mode="r"))
    change, inverse = np.identity(count, int), np.identity(count, int)
    place = 1
    for _ in range(STEPS_PER_PAIR * count**2):
        if place >= count:
            break
        for other in reversed(range(place)):
            if times := round(triangle[other, place] / triangle[other, other]):
                triangle[:, place] -= times * triangle[:, other]
                change[place] -= times * change[other]
                inverse[:, other] += times * inverse[:, place]
        pair = [place - 1, place]
        along, across = triangle[place - 1 : place + 1, place]
        if along**2 + across**2 >= LOVASZ * triangle[place - 1, place - 1] ** 2:
            place += 1
            continue
        for rows in (triangle.T, change, inverse.T):
            rows[pair] = rows[pair[::-1]]
        triangle[pair] = np.array([[along, across], [-across, along]]) / np.hypot(along, across) @ triangle[pair]
        place = max(1, place - 1)
    return change, inverse
