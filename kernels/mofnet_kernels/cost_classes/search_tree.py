"""What the searches on totals share: the stack of open nodes, the relaxation of one, and its flow."""

import math
from typing import NamedTuple

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy, raised
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import DONE, FULL, SPENT, Array, Record
from mofnet_kernels.cost_classes.benders_cuts import Routing, route
from mofnet_kernels.cost_classes.dual_simplex import Tableau, solve

TREE_STATE = fields("open", "nodes")
WHOLE = 1e-6  # a value so near a whole number is taken as that, and checked
MOST_NODE_WORK = 300_000_000  # a node that takes more is given up, so that the stop flag is seen
NO_FLOW = -1  # in place of the number of a flow's moves


class Tree(NamedTuple):
    state: Record
    tableau: Tableau
    routing: Routing
    stack: Array  # for each open node, the bounds of the columns and the own rows, and then a bound on the weight


class Room(NamedTuple):
    stack: int  # its whole length
    moves: int  # that are still free
    points: int


@inline
def node_size(tableau: Tableau) -> int:
    return 2 * (tableau.own + tableau.columns) + 1


@inline
def flow_size(tree: Tree) -> int:
    """The most that `write_flow` writes."""
    return 2 * (tree.routing.edges - tree.routing.nodes + tree.tableau.columns) + 3


@inline
def upper_of(tableau: Tableau, row: int) -> int:
    """The place of a row's upper bound."""
    return 2 * (tableau.columns + row) + 1


@inline
def push(tree: Tree, place: int, limit: float, bound: int) -> None:
    """Open a copy of the node, with one of its bounds changed."""
    size = node_size(tree.tableau)
    node = beyond(tree.stack, tree.state.open * size)
    copy(node, tree.tableau.bounds, size - 1)
    node[place], node[size - 1] = limit, bound
    tree.state.open += 1


@inline
def next_node(tree: Tree, room: Room, children: int, budget: int, stop: Array) -> tuple[int, int]:
    """The head of the node loop: give the tableau the bounds of the last open node.

    Returns DONE and the bound on that node's weighted cost. The node stays open after SPENT, and after FULL, which says
    that there is no room for so many children and for one more point.
    """
    if tree.tableau.state.work > budget or raised(stop):
        return SPENT, 0
    if room.moves < flow_size(tree) or room.points < 1:
        return FULL, 0
    if room.stack < (tree.state.open - 1 + children) * node_size(tree.tableau):
        return FULL, 0
    tree.state.open -= 1
    tree.state.nodes += 1
    size = node_size(tree.tableau)
    node = beyond(tree.stack, tree.state.open * size)
    copy(tree.tableau.bounds, node, size - 1)
    return DONE, int(node[size - 1])


@inline
def split(tree: Tree, variable: int, bound: int) -> None:
    """The side that the variable's value is nearer to goes first."""
    value = tree.tableau.value[variable]
    bounds = tree.tableau.bounds
    low = float(min(max(math.floor(value + WHOLE), bounds[2 * variable]), bounds[2 * variable + 1] - 1))
    for turn in range(2):
        above = (value < low + 0.5) == (turn == 0)
        push(tree, 2 * variable + (not above), low + above, bound)


@inline
def is_fractional(value: float) -> bool:
    return abs(value - math.floor(value + 0.5)) > WHOLE


@kernel
def relax(tree: Tree, cutoff: float) -> tuple[int, float]:
    """As `solve`, with cuts until the solution is a flow."""
    limit = tree.tableau.state.work + MOST_NODE_WORK
    while tree.tableau.state.work < limit:
        status, bound = solve(tree.tableau, cutoff)
        if status != DONE or route(tree.routing, tree.tableau, False):
            return status, bound
        if tree.tableau.state.rows == tree.tableau.space:
            break
    return SPENT, 0.0


@inline
def total_of(tableau: Tableau, row: int, moves: Array, count: int) -> float:
    """Exactly."""
    entries = beyond(tableau.original, row * tableau.columns)
    total = 0.0
    for move in range(count):
        if moves[1 + 2 * move] < tableau.columns:
            total += entries[moves[1 + 2 * move]] * moves[2 + 2 * move]
    return total


@kernel
def write_flow(tree: Tree, moves: Array) -> int:
    """Round the tableau's solution. If it is then exactly a flow within the node's bounds, write the number of
    its moves, and then an arc and an amount for each. Returns that number, or NO_FLOW.
    """
    tableau, routing, count = tree.tableau, tree.routing, 0
    for column in range(tableau.columns):
        amount = math.floor(tableau.value[column] + 0.5)
        if not tableau.bounds[2 * column] <= amount <= tableau.bounds[2 * column + 1]:
            return NO_FLOW
        moves[1 + 2 * count], moves[2 + 2 * count] = column, amount
        count += amount != 0
    for row in range(tableau.own):
        total = total_of(tableau, row, moves, count)
        if not tableau.bounds[upper_of(tableau, row) - 1] <= total <= tableau.bounds[upper_of(tableau, row)]:
            return NO_FLOW
    if not route(routing, tableau, True):
        return NO_FLOW
    for neutral in range(routing.edges - routing.nodes):
        moves[1 + 2 * count], moves[2 + 2 * count] = tableau.columns + neutral, routing.net[routing.nodes + neutral]
        count += moves[2 + 2 * count] != 0
    moves[0] = count
    tableau.state.work += tableau.columns + tableau.own * count // 3
    return count
