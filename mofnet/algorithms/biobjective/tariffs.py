"""A window as a small integer program on the totals of its tariffs, for the kernel `totals/branching.py`.

A tariff is all the arcs with one vector of costs. A column is a cheap arc that leaves its bound, round its cycle in the
tree. A row is a sum of columns: an objective, a total, or the change on a tree arc.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.lattices import reducing
from mofnet.problem.graph import flow_of
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.basis import BASIC, Basis, tree_potentials
from mofnet_kernels.totals.branching import Lines
from mofnet_kernels.totals.dual_simplex import MOST_VARIABLES, ROUNDING, Tableau, new_tableau

ARCS_A_TARIFF, SAMPLED_ARCS = 4, 2000
MOST_ENTRIES = 4_000_000  # of a tableau
MOST_TARIFFS = 60  # among the arcs that can move
MOST_CHANGE, MOST_SUM = 1 << 24, 1 << 50  # of a column in one objective, and of a row: floats hold these exactly
MOST_MULTIPLE = 1 << 8  # in a change of basis
SHAKE = 0.02  # of the least price: the most by which shaken costs can overstate a weight


class Program(NamedTuple):
    arcs: Array  # of the columns
    lines: Lines
    tableau: Tableau


def repeats_tariffs(cost: Array) -> bool:
    """Whether a few vectors of costs are on most arcs, judged by a sample."""
    sample = cost[:, :: 1 + cost.shape[1] // SAMPLED_ARCS]
    return len(np.unique(sample[0] + 1j * sample[1])) * ARCS_A_TARIFF < sample.shape[1]


class Columns(NamedTuple):
    arcs: Array
    changes: Array  # of each objective, for a unit
    price: Array
    most: Array  # units


def program_for(basis: Basis, cost: Array, weights: Array, gap: int) -> Program | None:
    """For the flows that weigh at most the gap more than the basis. None if it would be too large."""
    columns = _columns(basis, cost, weights, gap)
    if columns is None:
        return None
    arcs, changes, price, most = columns
    cycles = _cycles(basis, arcs)
    used = np.flatnonzero(cycles.any(axis=1))
    links, cycles = basis.link[used], cycles[used]
    tariffs, tariff_of = np.unique(cost[:, np.append(links, arcs)].T, axis=0, return_inverse=True)
    if len(tariffs) > MOST_TARIFFS or len(arcs) + len(links) + len(tariffs) + 2 > MOST_VARIABLES:
        return None
    members = tariff_of.ravel() == np.flatnonzero(tariffs.any(axis=1))[:, None]
    totals = (members[:, : len(links)] @ cycles).astype(np.int64) + members[:, len(links) :] * basis.state[arcs]
    totals, effects, sliding = _rebased(totals, tariffs[tariffs.any(axis=1)], price)

    scale, flow = 2.0 ** -int(np.abs(changes).max()).bit_length(), flow_of(basis)[links]
    rows, first_link = np.vstack([changes * scale, totals, cycles]), 2 + len(totals)
    low, high = np.minimum(rows, 0) @ most, np.maximum(rows, 0) @ most
    heaviest = (high - low)[2:first_link] @ np.abs(effects.astype(float)) @ weights
    if (high - low).max() / scale > MOST_SUM or heaviest > HUGE:
        return None
    room = basis.capacity[links] - flow
    needed = np.append(np.ones(first_link, bool), (low[first_link:] < -flow) | (high[first_link:] > room))
    low[first_link:], high[first_link:] = np.maximum(low[first_link:], -flow), np.minimum(high[first_link:], room)
    bounds = np.column_stack([np.append(0 * most, low[needed]), np.append(most, high[needed])])
    tableau = new_tableau(rows[needed], price.astype(float), _shaken(columns, gap), bounds)

    fixing = len(totals) - sliding
    stride = math.gcd(*effects[fixing:, 0].tolist())
    line_changes = np.column_stack([effects[:fixing, 0], effects[:fixing] @ weights]).ravel()
    return Program(arcs, Lines(int(weights[0]), int(weights[1]), stride, fixing, sliding, scale, line_changes), tableau)


def _columns(basis: Basis, cost: Array, weights: Array, gap: int) -> Columns | None:
    potentials, real = np.empty((2, basis.nodes), np.int64), slice(basis.arcs)
    for row, potential in zip(cost, potentials, strict=True):
        tree_potentials(basis, row, potential)
    changes = ((cost - potentials[:, basis.tail] + potentials[:, basis.head]) * basis.state)[:, real]
    rough = weights @ changes.astype(float) - ROUNDING * (weights @ np.abs(changes).astype(float))
    arcs = np.flatnonzero((basis.state[real] != BASIC) & (rough <= gap))
    if np.abs(changes[:, arcs]).max(initial=weights.max()) > MOST_CHANGE or len(arcs) * basis.nodes > MOST_ENTRIES:
        return None
    arcs = arcs[weights @ changes[:, arcs] <= gap]
    price, capacity = weights @ changes[:, arcs], basis.capacity[arcs]
    most = np.where(price > 0, np.minimum(capacity, gap // np.maximum(price, 1)), capacity)
    return Columns(arcs, changes[:, arcs], price, most)


def _shaken(columns: Columns, gap: int) -> Array:
    price, count = columns.price, len(columns.arcs)
    shares = (1 + np.random.default_rng(0).random(count)) / (2 * count)
    return price + SHAKE * price[price > 0].min(initial=gap + 1) * shares / np.maximum(columns.most, 1)


def _cycles(basis: Basis, arcs: Array) -> Array:
    """For each node and arc, the change on the node's tree arc as that arc leaves its bound."""
    cycles = np.zeros((basis.nodes, len(arcs)), np.float32)
    upward = np.where(basis.tail[basis.link % len(basis.tail)] == np.arange(basis.nodes), 1, -1)
    column, state = np.arange(len(arcs)), basis.state[arcs]
    ends = np.array([basis.head[arcs], basis.tail[arcs]])
    while len(column := column[ends[0, column] != ends[1, column]]):
        lower = (basis.size[ends[0, column]] > basis.size[ends[1, column]]).astype(int)
        node = ends[lower, column]
        cycles[node, column] = upward[node] * state[column] * (1 - 2 * lower)
        ends[lower, column] = basis.parent[node]
    return cycles


def _rebased(totals: Array, effects: Array, price: Array) -> tuple[Array, Array, int]:
    """Other whole sums in place of the totals, with what a unit of each adds to a point; and how many of them slide.

    Those come last, and no others change along a cycle that weighs nothing. Sums that follow from others are left out.
    """
    totals, effects, sliding = totals.copy(), effects.copy(), np.zeros(len(totals), bool)
    for column in np.unique(totals[:, price == 0], axis=1, return_index=True)[1].tolist():
        entries = totals[:, np.flatnonzero(price == 0)[column]]
        while len(rows := np.flatnonzero(entries * ~sliding)) > 1:  # Euclid's method
            pivot = rows[np.abs(entries[rows]).argmin()]
            for row in rows[rows != pivot]:
                times = entries[row] // entries[pivot]
                totals[row] -= times * totals[pivot]
                effects[pivot] += times * effects[row]
        sliding[rows] = True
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
