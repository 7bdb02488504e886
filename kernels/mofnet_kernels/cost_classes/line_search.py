"""The missing points of a window, by branch and bound on the totals of cost classes (Land and Doig 1960).

Problem: where few vectors of costs repeat on many arcs, very many flows share each point; but few totals do. These come
in a basis whose *sliding* members move a point along the face, while the others fix which line it is on.
Invariant: a node stands for all the zones at once, and keeps those whose corners outweigh its bound. Once the line is
fixed, only its lattice points that lie in zones are left, and only for those are single arcs branched on.
Cost: a few pivots for each line within the threshold, and for each new point; neither grows with the length of the
face.

Where the lines are many and the zones few, each zone is better searched by itself, with the sliding totals split first.
"""

import math
from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, beyond
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import DONE, FAILED, HUGE, Array, Record
from mofnet_kernels.containers.staircase import add_point, zones_within
from mofnet_kernels.cost_classes.dual_simplex import Tableau
from mofnet_kernels.cost_classes.search_tree import (
    NO_FLOW,
    Room,
    Tree,
    is_fractional,
    next_node,
    push,
    relax,
    split,
    upper_of,
    write_flow,
)

X, Y, FIRST_TOTAL = range(3)  # the rows: those two, the totals that fix the line, and the sliding ones
ZONES_PER_WORK = 3
KNOWN_STATE = fields("points", "moves")


class KnownPoints(NamedTuple):
    """The staircase of a window, with the moves of the points that are new."""

    state: Record
    x: Array
    y: Array
    first_move: Array  # a place in `moves`; a point that was given keeps a negative number
    moves: Array  # for each new point their number, and then an arc and an amount for each


class Lines(NamedTuple):
    """Points are relative to that of the basis, where they weigh nothing."""

    weight_x: int
    weight_y: int
    stride: int  # in x, between the points of one line
    fixing: int  # the number of totals that fix the line
    sliding: int
    scale_x: float  # of its row: a power of 2
    scale_y: float
    changes: Array  # in x and in weight, for a unit of each fixing total


class LineSearch(NamedTuple):
    tree: Tree
    lines: Lines
    known: KnownPoints
    by_zones: bool


class Reach(NamedTuple):
    """The zones that a node can still reach."""

    weight: int  # the largest of any corner; negative if there is none
    x: int  # the greatest of any corner
    y: int
    left_x: int  # if they fall into two groups, the greatest x of the first and y of the second; else `x` and `y`
    right_y: int


@inline
def _corner(search: LineSearch) -> tuple[int, int]:
    bounds, tableau = search.tree.tableau.bounds, search.tree.tableau
    return int(bounds[upper_of(tableau, X)] / search.lines.scale_x), int(
        bounds[upper_of(tableau, Y)] / search.lines.scale_y
    )


@inline
def _reach_of_bound(search: LineSearch, bound: int) -> Reach:
    """They are parted at a hole that is wider than all the rest; or in the middle, if they are searched singly."""
    known, lines = search.known, search.lines
    most_x, most_y = _corner(search)
    first, last = zones_within(known, most_x, most_y)
    most_weighted_cost, hole, first_x, top, last_x, left_x, right_y = -1, 0, 0, 0, 0, 0, 0
    for zone in range(first, last + 1):
        x, y = min(known.x[zone + 1] - 1, most_x), min(known.y[zone] - 1, most_y)
        weight = lines.weight_x * x + lines.weight_y * y
        if weight >= bound:
            if most_weighted_cost < 0:
                first_x = known.x[zone]
                top = y
            elif search.by_zones:
                if not hole or 2 * zone <= first + last:
                    hole = HUGE >> 2
                    left_x, right_y = last_x, y
            elif known.x[zone] - last_x > hole:
                hole = known.x[zone] - last_x
                left_x, right_y = last_x, y
            most_weighted_cost = max(most_weighted_cost, weight)
            last_x = x
    search.tree.tableau.state.work += (last - first) // ZONES_PER_WORK
    if hole > 1 and 2 * hole > last_x - first_x:
        return Reach(most_weighted_cost, last_x, top, left_x, right_y)
    return Reach(most_weighted_cost, last_x, top, last_x, top)


@inline
def _line(search: LineSearch) -> tuple[bool, int, int]:
    """Whether the totals fix it; and if so, the x of one of its points, and their weight."""
    lines, tableau, x, weight = search.lines, search.tree.tableau, 0, 0
    for total in range(lines.fixing):
        place = upper_of(tableau, FIRST_TOTAL + total)
        if tableau.bounds[place - 1] != tableau.bounds[place]:
            return False, 0, 0
        x += lines.changes[2 * total] * int(tableau.bounds[place])
        weight += lines.changes[2 * total + 1] * int(tableau.bounds[place])
    return True, x, weight


@inline
def _outermost(search: LineSearch, start: int, weight: int, step: int) -> int:
    """The x of the first point of a line that is in a zone, from the left or with a step of -1 from the right."""
    known, lines = search.known, search.lines
    most_x, most_y = _corner(search)
    first, last = zones_within(known, most_x, most_y)
    for passed in range(last - first + 1):
        zone = first + passed if step > 0 else last - passed
        x, y = min(known.x[zone + 1] - 1, most_x), min(known.y[zone] - 1, most_y)
        if lines.weight_x * x + lines.weight_y * y >= weight:
            least = -((lines.weight_y * y - weight) // lines.weight_x)
            least, most = least + (start - least) % lines.stride, x - (x - start) % lines.stride
            if least <= most:
                search.tree.tableau.state.work += passed
                return least if step > 0 else most
    search.tree.tableau.state.work += last - first
    return most_x + 1


@inline
def _reach_of_line(search: LineSearch, start: int, weight: int) -> Reach:
    """With the first of its points in place of the parting."""
    first = _outermost(search, start, weight, 1)
    if first > _corner(search)[0]:
        return Reach(-1, 0, 0, 0, 0)
    y = (weight - search.lines.weight_x * first) // search.lines.weight_y
    return Reach(weight, _outermost(search, start, weight, -1), y, first, y)


@inline
def _narrow(search: LineSearch, reach: Reach) -> bool:
    """Keep to the reach. Returns whether the tableau's solution does."""
    tableau, scale_x, scale_y = search.tree.tableau, search.lines.scale_x, search.lines.scale_y
    tableau.bounds[upper_of(tableau, X)], tableau.bounds[upper_of(tableau, Y)] = reach.x * scale_x, reach.y * scale_y
    x, y = tableau.value[tableau.columns + X] / scale_x, tableau.value[tableau.columns + Y] / scale_y
    return bool(x < reach.x + 0.5 and y < reach.y + 0.5)


@inline
def _part(search: LineSearch, left_x: int, right_y: int, left_first: bool, bound: int) -> None:
    for turn in range(2):
        right = left_first == (turn == 0)
        limit = right_y * search.lines.scale_y if right else left_x * search.lines.scale_x
        push(search.tree, upper_of(search.tree.tableau, Y if right else X), limit, bound)


@inline
def _fractional(tableau: Tableau, first: int, count: int) -> int:
    for variable in range(first, first + count):
        if is_fractional(tableau.value[variable]):
            return variable
    return -1


@inline
def _split_total(search: LineSearch, bound: int) -> None:
    """Integer totals are split too, until they are fixed."""
    tableau = search.tree.tableau
    first = search.tree.tableau.columns + FIRST_TOTAL
    variable = _fractional(tableau, first + search.lines.fixing, search.lines.sliding if search.by_zones else 0)
    variable = variable if variable >= 0 else _fractional(tableau, first, search.lines.fixing)
    if variable < 0:
        variable = first
        while tableau.bounds[2 * variable] == tableau.bounds[2 * variable + 1]:
            variable += 1
    split(search.tree, variable, bound)


@inline
def _keep_flow(search: LineSearch, x: int, y: int) -> bool:
    known = search.known
    count = write_flow(search.tree, beyond(known.moves, known.state.moves))
    if count != NO_FLOW:
        add_point(known, x, y, known.state.moves)
        known.state.moves += 1 + 2 * count
    return count != NO_FLOW


@inline
def _search_line(search: LineSearch, start: int, weight: int) -> bool:
    """Returns False if floating point has failed."""
    tableau, lines = search.tree.tableau, search.lines
    reach = _reach_of_line(search, start, weight)
    if reach.weight < 0:
        return True
    _narrow(search, reach)
    status = relax(search.tree, weight + 0.5)[0]
    if status != DONE:
        return status == FAILED
    if reach.left_x < reach.x:
        x = min(max(int(tableau.value[tableau.columns + X] / lines.scale_x + 0.5), reach.left_x), reach.x - 1)
        right_y = (weight - lines.weight_x * (x + 1)) // lines.weight_y
        _part(search, x, right_y, 2 * x < reach.left_x + reach.x, weight)
        return True
    variable = _fractional(tableau, tableau.columns + FIRST_TOTAL + lines.fixing, lines.sliding)
    variable = variable if variable >= 0 else _fractional(tableau, 0, tableau.columns)
    if variable < 0:
        return _keep_flow(search, reach.x, reach.y)
    split(search.tree, variable, weight)
    return True


@inline
def _search_totals(search: LineSearch, bound: int) -> bool:
    """Returns False if floating point has failed."""
    solved = False
    while True:
        reach = _reach_of_bound(search, bound)
        if reach.weight < 0:
            return True
        if _narrow(search, reach) and solved:
            break
        status, proven = relax(search.tree, reach.weight + 0.0)
        if status != DONE:
            return status == FAILED
        if solved and math.ceil(proven) <= bound:
            break
        bound = max(bound, math.ceil(proven))
        solved = True
    if reach.left_x < reach.x:
        _part(search, reach.left_x, reach.right_y, True, bound)
    else:
        _split_total(search, bound)
    return True


@entry
def search_lines(whole: LineSearch, budget: int, stop: Array) -> int:
    """Go on until DONE, SPENT, FULL, or FAILED for the error of floating point. After FULL it can go on again."""
    search = bare(whole)
    tree, known = search.tree, search.known
    while tree.state.open:
        room = Room(
            len(whole.tree.stack), len(whole.known.moves) - known.state.moves, len(whole.known.x) - known.state.points
        )
        status, bound = next_node(tree, room, 2, budget, stop)
        if status != DONE:
            return status
        fixed, start, weight = _line(search)
        if not (_search_line(search, start, weight) if fixed else _search_totals(search, bound)):
            return FAILED
    return DONE
