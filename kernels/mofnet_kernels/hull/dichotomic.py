"""The dichotomic search for extreme points, with its solves and its hull in one kernel.

Problem and invariant: those of `mofnet.algorithms.hull.dichotomic`. The newest simplex is tried first, so each solve
starts near its answer. Cost: a few microseconds for each simplex, on a small network.
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy, raised
from mofnet_kernels.constants import DONE, FULL, SPENT, Array
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.flow.weighted_solves import WeightedSolves, minimise_weighted, write_totals
from mofnet_kernels.hull.beneath_beyond import OPEN, TRUE, Simplices, add_vertex, is_beyond

TOO_LONG = -1  # a status: the weights of the next simplex would overflow a price


class Solves(NamedTuple):
    simplex: WeightedSolves
    longest: Array  # per objective: the cost of a path, as a share of the range of prices
    space: int  # for vertices
    states: Array  # of each vertex's basis
    efficient: Array  # per vertex: whether it was best for strictly positive weights


@inline
def _is_on_a_true_plane(hull: Simplices, simplex: int) -> bool:
    width = hull.objectives
    for side in range(width):
        other = hull.neighbour[simplex * width + side]
        same = hull.standing[other] == TRUE
        for k in range(width):
            same &= hull.weights[other * width + k] == hull.weights[simplex * width + k]
        if same:
            return True
    return False


@inline
def _is_in_range(solves: Solves, weights: Array, objectives: int) -> bool:
    share = 0.0
    for k in range(objectives):
        share += weights[k] * solves.longest[k]
    return share < 1


@entry
def find_vertices(tree: Basis, arrays: Solves, simplices: Simplices, solved: bool, most: int, stop: Array) -> int:
    """Try simplices until none is left, or there have been `most` solves. After any status but FAILED it can go on.

    After TOO_LONG, make the basis best for the simplex on top of the stack, and say that it is `solved`.
    """
    basis, solves, hull = bare(tree), bare(arrays), bare(simplices)
    state, width = hull.state, hull.objectives
    length = basis.arcs + basis.nodes - 1
    while state.waiting:
        simplex = hull.waiting[state.waiting - 1]
        weights, point = beyond(hull.weights, simplex * width), beyond(hull.point, state.vertices * width)
        if hull.standing[simplex] == OPEN and _is_on_a_true_plane(hull, simplex):
            hull.standing[simplex] = TRUE
        if hull.standing[simplex] != OPEN:
            state.waiting -= 1
            continue
        if state.vertices == solves.space:
            return FULL
        if not solved:
            if not _is_in_range(solves, weights, width):
                return TOO_LONG
            state.pivots += minimise_weighted(basis, solves.simplex, weights, bare(stop))
            state.solves += 1
        if raised(stop) or state.solves > most:
            return SPENT
        solved = False
        write_totals(basis, solves.simplex, point)
        if not is_beyond(hull, simplex, point):
            hull.standing[simplex] = TRUE
            continue
        copy(beyond(solves.states, state.vertices * length), basis.state, length)
        solves.efficient[state.vertices] = 1
        for k in range(width):
            solves.efficient[state.vertices] &= weights[k] > 0
        status = add_vertex(hull, simplex)
        if status != DONE:
            return status
    return DONE
