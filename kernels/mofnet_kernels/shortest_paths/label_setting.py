"""Label setting with A* bounds (BOA*, Hernández and others 2020; EMOA*, Ren and others 2022).

Problem: the non-dominated routes from a source to a target. A label is a route to a node. Its totals are
detours: by how much more than the least it must cost in each objective once it arrives.
Invariant: labels are taken in order of the first total, so one is dominated just if its node or the target has settled
one that is as good in the others. Ties in the first total may come in any order, which lets a few dominated routes
arrive.
Cost: the non-dominated labels of all nodes times their arcs.
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, beyond, raised
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import DONE, FULL, SPENT, Array, Record
from mofnet_kernels.shortest_paths.forward_star import Star
from mofnet_kernels.shortest_paths.label_queue import CHUNK, LabelQueue, pop, pop_sorted, push, push_sorted
from mofnet_kernels.shortest_paths.permanent_labels import PermanentLabels, covers, has_room, settle

LABEL_STATE = fields("target", "degree", "first_only", "labels", "arrived", "budget", "directions")
LINK_BITS = 32  # a label's own word has its last step in so many bits, and above them the place of the label before
STEP_MASK = (1 << LINK_BITS) - 1
POLL_TURNS = 1024  # labels between two looks at the stop flag


class Steps(NamedTuple):
    """The arcs that a route can take, by tail. Step 0 leads to the source, and is no arc."""

    first: Array
    rows: Array  # the detour in each objective, and then the head
    arc: Array
    tail: Array


class Labels(NamedTuple):
    state: Record
    steps: Steps
    bound: Array  # the greatest detours of interest
    queue: LabelQueue
    settled: PermanentLabels
    trail: Array  # the word of each settled label
    arrivals: Array  # a row for each at the target: its totals, and its place in the trail
    label: Array
    child: Array
    weights: Array  # per direction of the corridor and objective; there may be none
    slack: Array  # for each node and direction, the most that a label there may weigh


@entry
def list_steps(
    whole_steps: Steps,
    whole_star: Star,
    costs: tuple[Array, ...],
    distances: tuple[Array, ...],
    ideal: Array,
    bound: Array,
) -> tuple[int, int, int]:
    """List the arcs within the bounds. Returns their number, the most at a node, and the longest first detour."""
    steps, leaving = bare(whole_steps), bare(whole_star)
    objectives = len(costs)
    count, degree, longest = 1, 1, 0
    for tail in range(len(distances[0])):
        steps.first[tail], near = count, True
        for objective in range(objectives):
            near &= distances[objective][tail] - ideal[objective] <= bound[objective]
        if not near:
            continue
        for place in range(leaving.first[tail], leaving.first[tail + 1]):
            arc, head = leaving.arc[place], leaving.other[place]
            row = beyond(steps.rows, count * (objectives + 1))
            within = head != tail
            for objective in range(objectives):
                distance = distances[objective]
                row[objective] = costs[objective][arc] + distance[head] - distance[tail]
                within &= max(row[objective], distance[head] - ideal[objective]) <= bound[objective]
            if within:
                row[objectives], steps.arc[count], steps.tail[count] = head, arc, tail
                count = count + 1
                longest = max(longest, row[0])
        degree = max(degree, count - steps.first[tail])
    steps.first[len(distances[0])] = count
    return count, degree, longest


@inline
def _node_of(labels: Labels, label: Array, objectives: int) -> int:
    return labels.steps.rows[(label[objectives] & STEP_MASK) * (objectives + 1) + objectives]


@inline
def _is_useless(labels: Labels, node: int, label: Array, objectives: int) -> bool:
    if objectives == 2:
        return label[1] >= min(labels.settled.least[node], labels.settled.least[labels.state.target])
    return covers(labels.settled, node, label, objectives) or covers(
        labels.settled, labels.state.target, label, objectives
    )


@inline
def _in_corridor(labels: Labels, node: int, label: Array, objectives: int) -> bool:
    directions = labels.state.directions
    for direction in range(directions):
        weight = 0
        for objective in range(objectives):
            weight += labels.weights[direction * objectives + objective] * label[objective]
        if weight <= labels.slack[node * directions + direction]:
            return True
    return directions == 0


@inline
def _arrive(labels: Labels, objectives: int) -> None:
    state = labels.state
    width = objectives + 1
    for objective in range(objectives):
        labels.arrivals[state.arrived * width + objective] = labels.label[objective]
    labels.arrivals[state.arrived * width + objectives] = state.labels
    state.arrived += 1
    if state.first_only:
        labels.bound[0] = labels.label[0]


@inline
def _extend(labels: Labels, node: int, objectives: int, in_order: bool) -> None:
    """Queue the useful children of the label that was just settled."""
    queue, child = labels.queue, labels.child
    width = objectives + 1
    came_from = labels.steps.tail[labels.label[objectives] & STEP_MASK]
    for step in range(labels.steps.first[node], labels.steps.first[node + 1]):
        row = beyond(labels.steps.rows, step * width)
        within = row[objectives] != came_from
        for objective in range(objectives):
            child[objective] = labels.label[objective] + row[objective]
            within &= child[objective] <= labels.bound[objective]
        if not within or _is_useless(labels, row[objectives], child, objectives):
            continue
        if not _in_corridor(labels, row[objectives], child, objectives):
            continue
        child[objectives] = labels.state.labels << LINK_BITS | step
        bucket = child[0] >> queue.state.shift
        if in_order and bucket == queue.state.bucket:
            push_sorted(queue, child, width)
        else:
            push(queue, bucket & (queue.state.ring - 1), child, width)
            queue.state.waiting += 1


@inline
def _take(labels: Labels, objectives: int, in_order: bool) -> bool:
    """Make the next label the current one, if there is one."""
    queue, state = labels.queue, labels.queue.state
    width = objectives + 1
    while not (in_order and state.heaped):
        if not state.waiting:
            return False
        while not queue.top[state.bucket & (state.ring - 1)]:
            state.bucket += 1
        slot = state.bucket & (state.ring - 1)
        while queue.top[slot]:
            pop(queue, slot, labels.label, width)
            state.waiting -= 1
            if not in_order:
                return True
            push_sorted(queue, labels.label, width)
    pop_sorted(queue, labels.label, width)
    return True


@inline
def _safe_turns(whole: Labels, width: int) -> int:
    """How many labels can be settled before an array could be too short."""
    state, queue = whole.state, whole.queue
    chunks = min(len(queue.below), len(queue.rows) // (CHUNK * width)) - queue.state.chunks
    rows = len(queue.heap) // width - queue.state.heaped - queue.state.waiting
    arrivals = len(whole.arrivals) // width - state.arrived
    return min(min(chunks, rows) // state.degree, arrivals, len(whole.trail) - state.labels)


@entry
def set_labels(whole: Labels, columns: tuple[int, ...], stop: Array) -> int:
    """Go on until DONE, SPENT or FULL. `columns` has an item for each objective, so that each number is compiled."""
    labels = bare(whole)
    objectives = len(columns)
    state, settled, label = labels.state, labels.settled, labels.label
    in_order = labels.queue.state.shift > 0
    while state.labels < state.budget and not raised(stop):
        turns = min(_safe_turns(whole, objectives + 1), POLL_TURNS)
        if turns <= 0:
            return FULL
        for _ in range(turns):
            if objectives > 2 and not has_room(settled, len(whole.settled.rows), objectives):
                return FULL
            if not _take(labels, objectives, in_order) or label[0] > labels.bound[0]:
                return DONE
            node = _node_of(labels, label, objectives)
            if _is_useless(labels, node, label, objectives):
                continue
            settle(settled, node, label, objectives)
            labels.trail[state.labels] = label[objectives]
            if node == state.target:
                _arrive(labels, objectives)
            else:
                _extend(labels, node, objectives, in_order)
            state.labels += 1
    return SPENT


@entry
def keep_routes(trail: Array, step_arcs: Array, last: Array, before: Array, arcs: Array) -> int:
    """Copy the routes that end at `last` into a tree, whose root is link 0, and point `last` into that.

    A label that has been copied is overwritten with minus its link. Returns the size of the tree.
    """
    size, before[0], arcs[0] = 1, 0, 0
    for route in range(len(last)):
        label = last[route]
        fresh = 0
        while trail[label] > 0:
            label = trail[label] >> LINK_BITS
            fresh = fresh + 1
        joint, label = -trail[label], last[route]
        for link in range(size + fresh - 1, size - 1, -1):
            word = trail[label]
            trail[label] = -link
            before[link], arcs[link] = link - 1 if link > size else joint, step_arcs[word & STEP_MASK]
            label = word >> LINK_BITS
        size = size + fresh
        last[route] = -trail[last[route]]
    return size
