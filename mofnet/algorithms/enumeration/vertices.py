"""All efficient extreme flows: the output of Algorithm 4 of Eusébio (2009).

Problem: the vertices of each efficient face. The thesis visits every efficient basis, and a degenerate flow can have
exponentially many, so this visits the flows instead. Invariant: an extreme flow's arcs that are strictly between their
bounds form a forest, and its neighbours lie round the simple residual cycles of the network with that forest
contracted.
Cost: those cycles for each flow, and the memory for the flows of one face.
"""

from collections.abc import Iterator

import numpy as np

from mofnet.algorithms.enumeration.zero_cycles import Face, face_bases, off_faces
from mofnet.problem.graph import flow_of
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

Half = tuple[int, int, int, int]  # from, to, the arc, and +1 along it or -1 against


def extreme_flows(problem: Problem, faces: list[Face], control: Control) -> Iterator[Array]:
    graph = problem.graph
    for state, _, fixed, earlier in face_bases(problem, faces, control):
        flow = flow_of(graph.basis(state))
        free = np.flatnonzero(~fixed)
        arcs = list(
            zip(graph.tail[free].tolist(), graph.head[free].tolist(), graph.capacity[free].tolist(), strict=True)
        )
        for vertex in _vertices(tuple(flow[free].tolist()), arcs, control):
            control.count(flows=1)
            flow[free] = vertex
            if off_faces(earlier, problem.point(flow)[None])[0]:
                yield flow.copy()


def _vertices(start: tuple[int, ...], arcs: list[tuple[int, int, int]], control: Control) -> Iterator[tuple[int, ...]]:
    seen = {start}
    waiting = [start]
    yield start
    while waiting:
        for vertex in _neighbours(waiting.pop(), arcs):
            control.check()
            if vertex not in seen:
                seen.add(vertex)
                waiting.append(vertex)
                yield vertex


def _neighbours(flow: tuple[int, ...], arcs: list[tuple[int, int, int]]) -> Iterator[tuple[int, ...]]:
    forest: dict[int, list[Half]] = {}
    bound: list[Half] = []
    for arc, (tail, head, capacity) in enumerate(arcs):
        if 0 < flow[arc] < capacity:
            forest.setdefault(tail, []).append((tail, head, arc, 1))
            forest.setdefault(head, []).append((head, tail, arc, -1))
        else:
            bound.append((head, tail, arc, -1) if flow[arc] else (tail, head, arc, 1))
    root: dict[int, int] = {}
    arrival: dict[int, Half] = {}
    for top in forest:
        queue = [] if top in root else [top]
        for node in queue:
            root[node] = top
            for half in forest[node]:
                if half[1] not in root:
                    arrival[half[1]] = half
                    queue.append(half[1])
    contracted = [(root.get(start, start), root.get(end, end), i, 0) for i, (start, end, _, _) in enumerate(bound)]
    for cycle in _simple_cycles(contracted):
        change: dict[int, int] = {}
        for start, end, arc, sign in (bound[i] for i in cycle):
            change[arc] = sign
            for node, down in ((start, 1), (end, -1)):  # by way of the root; what is walked both ways cancels
                while node in arrival:
                    node, _, link, along = arrival[node]
                    change[link] = change.get(link, 0) + down * along
        amount = min(arcs[arc][2] - flow[arc] if sign > 0 else flow[arc] for arc, sign in change.items() if sign)
        moved = list(flow)
        for arc, sign in change.items():
            moved[arc] += sign * amount
        yield tuple(moved)


def _simple_cycles(halves: list[Half]) -> Iterator[list[int]]:
    """Each once, by its least node. A path goes only to nodes from which it can still close."""
    leaving: dict[int, list[Half]] = {}
    entering: dict[int, list[int]] = {}
    for half in halves:
        leaving.setdefault(half[0], []).append(half)
        entering.setdefault(half[1], []).append(half[0])
    for first in sorted(leaving.keys() & entering.keys()):
        waiting: list[tuple[list[int], list[int]]] = [([first], [])]
        while waiting:
            nodes, path = waiting.pop()
            back = [first]
            known = set(nodes)
            for node in back:
                fresh = {other for other in entering.get(node, []) if other > first} - known
                known |= fresh
                back += fresh
            for _, end, label, _ in leaving[nodes[-1]]:
                if end == first:
                    yield [*path, label]
                elif end in known and end not in nodes:
                    waiting.append(([*nodes, end], [*path, label]))
