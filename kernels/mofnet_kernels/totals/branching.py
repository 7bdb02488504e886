"""The missing points of a window, by branch and bound on the totals of tariffs (Land and Doig 1960).

Problem: where few vectors of costs repeat on many arcs, very many flows share each point; but few totals do. These come
in a basis whose *sliding* members move a point along the face, while the others fix which line it is on.
Invariant: a node stands for all the zones at once, and keeps those whose corners outweigh its bound. Once the line is
fixed, only its lattice points that lie in zones are left, and only for those are single arcs branched on.
Cost: a few pivots for each line within the gap, and for each new point; neither grows with the length of the face.

Where the lines are many and the zones few, each zone is better searched by itself, with the sliding totals split first.
"""

import math
from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy, raised
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import DONE, FAILED, FULL, HUGE, SPENT, Array, Record
from mofnet_kernels.totals.dual_simplex import Tableau, solve
from mofnet_kernels.totals.known_points import KnownPoints, insert, zones_within

TREE_STATE = fields("open", "nodes", "by_zones")
X, Y, FIRST_TOTAL = range(3)  # the rows: those two, the totals that fix the line, the sliding ones, and tree arcs
WHOLE = 1e-6  # a value so near a whole number is taken as that, and checked
ZONES_A_WORK = 3


class Lines(NamedTuple):
    """Points are relative to that of the basis, where they weigh nothing."""

    weight_x: int
    weight_y: int
    stride: int  # in x, between the points of one line
    fixing: int  # the number of totals that fix the line
    sliding: int
    scale: float  # of the rows of x and y: a power of 2
    changes: Array  # in x and in weight, for a unit of each fixing total


class Tree(NamedTuple):
    state: Record
    lines: Lines
    tableau: Tableau
    known: KnownPoints
    stack: Array  # for each open node, the tableau's bounds and then a bound on the weight


class Reach(NamedTuple):
    """The zones that a node can still reach."""

    weight: int  # of the heaviest corner; negative if there is none
    x: int  # the greatest of any corner
    y: int
    left_x: int  # if they fall into two groups, the greatest x of the first and y of the second; else `x` and `y`
    right_y: int


@inline
def _width(tableau: Tableau) -> int:
    return 2 * (tableau.rows + tableau.columns) + 1


@inline
def _upper(tableau: Tableau, row: int) -> int:
    """The place of a row's upper bound."""
    return 2 * (tableau.columns + row) + 1


@inline
def _corner(tree: Tree) -> tuple[int, int]:
    bounds, tableau = tree.tableau.bounds, tree.tableau
    return int(bounds[_upper(tableau, X)] / tree.lines.scale), int(bounds[_upper(tableau, Y)] / tree.lines.scale)


@inline
def _reach_of_bound(tree: Tree, bound: int) -> Reach:
    """They are parted at a hole that is wider than all the rest; or in the middle, if they are searched singly."""
    known, lines, (most_x, most_y) = tree.known, tree.lines, _corner(tree)
    first, last = zones_within(known, most_x, most_y)
    heaviest, hole, first_x, top, last_x, left_x, right_y = -1, 0, 0, 0, 0, 0, 0
    for zone in range(first, last + 1):
        x, y = min(known.x[zone + 1] - 1, most_x), min(known.y[zone] - 1, most_y)
        weight = lines.weight_x * x + lines.weight_y * y
        if weight >= bound:
            if heaviest < 0:
                first_x, top = known.x[zone], y
            elif tree.state.by_zones:
                if not hole or 2 * zone <= first + last:
                    hole, left_x, right_y = HUGE >> 2, last_x, y
            elif known.x[zone] - last_x > hole:
                hole, left_x, right_y = known.x[zone] - last_x, last_x, y
            heaviest, last_x = max(heaviest, weight), x
    tree.tableau.state.work += (last - first) // ZONES_A_WORK
    if hole > 1 and 2 * hole > last_x - first_x:
        return Reach(heaviest, last_x, top, left_x, right_y)
    return Reach(heaviest, last_x, top, last_x, top)


@inline
def _line(tree: Tree) -> tuple[bool, int, int]:
    """Whether the totals fix it; and if so, the x of one of its points, and their weight."""
    lines, tableau, x, weight = tree.lines, tree.tableau, 0, 0
    for total in range(lines.fixing):
        place = _upper(tableau, FIRST_TOTAL + total)
        if tableau.bounds[place - 1] != tableau.bounds[place]:
            return False, 0, 0
        x += lines.changes[2 * total] * int(tableau.bounds[place])
        weight += lines.changes[2 * total + 1] * int(tableau.bounds[place])
    return True, x, weight


@inline
def _outermost(tree: Tree, start: int, weight: int, step: int) -> int:
    """The x of the first point of a line that is in a zone, from the left or with a step of -1 from the right."""
    known, lines, (most_x, most_y) = tree.known, tree.lines, _corner(tree)
    first, last = zones_within(known, most_x, most_y)
    for passed in range(last - first + 1):
        zone = first + passed if step > 0 else last - passed
        x, y = min(known.x[zone + 1] - 1, most_x), min(known.y[zone] - 1, most_y)
        if lines.weight_x * x + lines.weight_y * y >= weight:
            least = -((lines.weight_y * y - weight) // lines.weight_x)
            least, most = least + (start - least) % lines.stride, x - (x - start) % lines.stride
            if least <= most:
                tree.tableau.state.work += passed
                return least if step > 0 else most
    tree.tableau.state.work += last - first
    return most_x + 1


@inline
def _reach_of_line(tree: Tree, start: int, weight: int) -> Reach:
    """With the first of its points in place of the parting."""
    first = _outermost(tree, start, weight, 1)
    if first > _corner(tree)[0]:
        return Reach(-1, 0, 0, 0, 0)
    y = (weight - tree.lines.weight_x * first) // tree.lines.weight_y
    return Reach(weight, _outermost(tree, start, weight, -1), y, first, y)


@inline
def _narrow(tree: Tree, reach: Reach) -> bool:
    """Keep to the reach. Returns whether the tableau's solution does."""
    tableau, scale = tree.tableau, tree.lines.scale
    tableau.bounds[_upper(tableau, X)], tableau.bounds[_upper(tableau, Y)] = reach.x * scale, reach.y * scale
    x, y = tableau.value[tableau.columns + X] / scale, tableau.value[tableau.columns + Y] / scale
    return bool(x < reach.x + 0.5 and y < reach.y + 0.5)


@inline
def _push(tree: Tree, place: int, limit: float, bound: int) -> None:
    """Open a copy of the node, with one of its bounds changed."""
    width = _width(tree.tableau)
    node = beyond(tree.stack, tree.state.open * width)
    copy(node, tree.tableau.bounds, width - 1)
    node[place], node[width - 1] = limit, bound
    tree.state.open += 1


@inline
def _part(tree: Tree, left_x: int, right_y: int, left_first: bool, bound: int) -> None:
    for turn in range(2):
        row, limit = (Y, right_y) if left_first == (turn == 0) else (X, left_x)
        _push(tree, _upper(tree.tableau, row), limit * tree.lines.scale, bound)


@inline
def _split(tree: Tree, variable: int, bound: int) -> None:
    """The side that the variable's value is nearer to goes first."""
    value, bounds = tree.tableau.value[variable], tree.tableau.bounds
    low = float(min(max(math.floor(value + WHOLE), bounds[2 * variable]), bounds[2 * variable + 1] - 1))
    for turn in range(2):
        above = (value < low + 0.5) == (turn == 0)
        _push(tree, 2 * variable + (not above), low + above, bound)


@inline
def _fractional(tableau: Tableau, first: int, count: int) -> int:
    for variable in range(first, first + count):
        if abs(tableau.value[variable] - math.floor(tableau.value[variable] + 0.5)) > WHOLE:
            return variable
    return -1


@inline
def _split_total(tree: Tree, bound: int) -> None:
    """Whole totals are split too, until they are fixed."""
    tableau, first = tree.tableau, tree.tableau.columns + FIRST_TOTAL
    variable = _fractional(tableau, first + tree.lines.fixing, tree.lines.sliding if tree.state.by_zones else 0)
    variable = variable if variable >= 0 else _fractional(tableau, first, tree.lines.fixing)
    if variable < 0:
        variable = first
        while tableau.bounds[2 * variable] == tableau.bounds[2 * variable + 1]:
            variable += 1
    _split(tree, variable, bound)


@inline
def _keep_flow(tree: Tree, x: int, y: int) -> bool:
    """Round the tableau's solution, and keep it as this point if it is exactly within all the bounds."""
    tableau, known = tree.tableau, tree.known
    start, count = known.state.moves, 0
    for column in range(tableau.columns):
        amount = math.floor(tableau.value[column] + 0.5)
        if not tableau.bounds[2 * column] <= amount <= tableau.bounds[2 * column + 1]:
            return False
        known.moves[start + 1 + 2 * count], known.moves[start + 2 + 2 * count] = column, amount
        count += amount != 0
    for row in range(tableau.rows):
        entries, total = beyond(tableau.original, row * tableau.columns), 0.0
        for move in range(count):
            total += entries[known.moves[start + 1 + 2 * move]] * known.moves[start + 2 + 2 * move]
        if not tableau.bounds[_upper(tableau, row) - 1] <= total <= tableau.bounds[_upper(tableau, row)]:
            return False
    known.moves[start], known.state.moves = count, start + 1 + 2 * count
    tableau.state.work += tableau.rows * count // ZONES_A_WORK
    insert(known, x, y, start)
    return True


@inline
def _search_line(tree: Tree, start: int, weight: int) -> bool:
    """Returns False if floating point has failed."""
    tableau, lines, reach = tree.tableau, tree.lines, _reach_of_line(tree, start, weight)
    if reach.weight < 0:
        return True
    _narrow(tree, reach)
    status = solve(tableau, weight + 0.5)[0]
    if status != DONE:
        return status == FAILED
    if reach.left_x < reach.x:
        x = min(max(int(tableau.value[tableau.columns + X] / lines.scale + 0.5), reach.left_x), reach.x - 1)
        right_y = (weight - lines.weight_x * (x + 1)) // lines.weight_y
        _part(tree, x, right_y, 2 * x < reach.left_x + reach.x, weight)
        return True
    variable = _fractional(tableau, tableau.columns + FIRST_TOTAL + lines.fixing, lines.sliding)
    variable = variable if variable >= 0 else _fractional(tableau, 0, tableau.columns)
    if variable < 0:
        return _keep_flow(tree, reach.x, reach.y)
    _split(tree, variable, weight)
    return True


@inline
def _search_totals(tree: Tree, bound: int) -> bool:
    """Returns False if floating point has failed."""
    solved = False
    while True:
        reach = _reach_of_bound(tree, bound)
        if reach.weight < 0:
            return True
        if _narrow(tree, reach) and solved:
            break
        status, proven = solve(tree.tableau, reach.weight + 0.0)
        if status != DONE:
            return status == FAILED
        if solved and math.ceil(proven) <= bound:
            break
        bound, solved = max(bound, math.ceil(proven)), True
    if reach.left_x < reach.x:
        _part(tree, reach.left_x, reach.right_y, True, bound)
    else:
        _split_total(tree, bound)
    return True


@entry
def search_tree(whole: Tree, budget: int, stop: Array) -> int:
    """Go on until DONE, SPENT, FULL, or FAILED for the error of floating point. After FULL it can go on again."""
    tree, width = bare(whole), _width(whole.tableau)
    tableau, known = tree.tableau, tree.known
    while tree.state.open:
        if tableau.state.work > budget or raised(stop):
            return SPENT
        lacks_moves = known.state.moves + 2 * tableau.columns + 3 > len(whole.known.moves)
        if lacks_moves or known.state.points == len(whole.known.x) or (tree.state.open + 1) * width > len(whole.stack):
            return FULL
        tree.state.open -= 1
        tree.state.nodes += 1
        node = beyond(tree.stack, tree.state.open * width)
        copy(tableau.bounds, node, width - 1)
        fixed, start, weight = _line(tree)
        if not (_search_line(tree, start, weight) if fixed else _search_totals(tree, int(node[width - 1]))):
            return FAILED
    return DONE
