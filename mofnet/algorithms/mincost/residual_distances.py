"""What it costs to send one unit more between two nodes of an optimal flow.

Problem: distances in the residual network, under reduced costs. They give the one-sided derivatives of the least cost,
which a single set of duals only bounds where the optimum is degenerate. Nodes that are joined both ways at no cost are
made one. The largest such group is searched once in each direction, which leaves the other searches short.
Cost: a search (Dijkstra 1959) for each group that a question starts from.
"""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from mofnet.problem.graph import link_matrix, strong_components
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array


class ResidualDistances:
    def __init__(self, tails: Array, heads: Array, lengths: Array, nodes: int) -> None:
        """No length is negative."""
        free = lengths == 0
        self.group = strong_components(tails[free], heads[free], nodes)
        self.groups = int(self.group.max(initial=0)) + 1
        apart = self.group[tails] != self.group[heads]
        self.tails, self.heads, self.lengths = self.group[tails[apart]], self.group[heads[apart]], lengths[apart]

    def from_any(self, sources: Array, starts: Array) -> Array:
        """For each node, the least over the sources of its start plus its distance; inf if none reaches it."""
        least = starts.min(initial=0)
        tails = np.append(self.tails, np.full(len(sources), self.groups))
        heads, lengths = np.append(self.heads, self.group[sources]), np.append(self.lengths, starts - least)
        return dijkstra(link_matrix(tails, heads, self.groups + 1, lengths), indices=self.groups)[self.group] + least

    def between(self, sources: Array, targets: Array, most: Array, control: Control) -> Array:
        """The distance of each pair, or its `most` if that is less."""
        if not len(sources):
            return most
        sources, targets = self.group[sources], self.group[targets]
        hub = np.bincount(self.group).argmax()
        links = link_matrix(self.tails, self.heads, self.groups, self.lengths)
        by_hub = dijkstra(links.T, indices=hub)[sources] + dijkstra(links, indices=hub)[targets]
        found = np.where(sources == targets, 0, np.minimum(most, by_hub))

        aside = (self.tails != hub) & (self.heads != hub)
        links = link_matrix(self.tails[aside], self.heads[aside], self.groups, self.lengths[aside])
        can_leave = np.diff(links.indptr)[sources] > 0
        unsettled = np.flatnonzero((found > 0) & can_leave & (targets != hub))
        unsettled = unsettled[np.argsort(sources[unsettled])]
        starts, first, place = np.unique(sources[unsettled], return_index=True, return_inverse=True)
        first = np.append(first, len(unsettled))
        step = 1 + control.tuning.distances_at_a_time // self.groups
        for low in range(0, len(starts), step):
            control.check()
            part = slice(first[low], first[min(low + step, len(starts))])
            pairs = unsettled[part]
            distances = dijkstra(links, indices=starts[low : low + step], limit=found[pairs].max())
            found[pairs] = np.minimum(found[pairs], distances[place[part] - low, targets[pairs]])
        return found
