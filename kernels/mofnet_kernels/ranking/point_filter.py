"""Which of the flows that are listed may have a non-dominated point that is still missing."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.dominance_tree import DominanceTree, find

# What the tree holds.
CORNERS = 1  # of the search zones
NEGATED_POINTS = -1  # that are known


class PointFilter(NamedTuple):
    tree: DominanceTree
    holds: int
    base: Array  # the point of the basis
    seen: Array  # one number: the weight up to which all flows have been listed before
    weight_sum: Array  # one float: of all the flows that it has been asked about
    query: Array
    found: Array


def new_point_filter(tree: DominanceTree, holds: int) -> PointFilter:
    base, query = np.zeros((2, tree.objectives), np.int64)
    return PointFilter(tree, holds, base, np.full(1, -1), np.zeros(1), query, np.empty(1, np.int32))


@inline
def may_be_missing(wanted: PointFilter, change: Array) -> bool:
    """For a point that is given as its change from the base."""
    for k in range(wanted.tree.objectives):
        wanted.query[k] = wanted.holds * (wanted.base[k] + change[k])
    return (find(wanted.tree, wanted.query, wanted.found, 1) > 0) == (wanted.holds == CORNERS)


@inline
def is_wanted(wanted: PointFilter, change: Array, weight: int) -> bool:
    wanted.weight_sum[0] += weight
    return weight > wanted.seen[0] and may_be_missing(wanted, change)
