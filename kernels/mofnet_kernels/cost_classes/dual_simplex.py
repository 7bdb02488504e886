"""The dual simplex method (Lemke 1954) on a dense tableau, in floating point, with bounds that hold exactly.

Problem: the least cost of some columns, each within bounds, such that some sums of them are within bounds too.
Invariant: every variable is bounded on both sides, so any basis is dual feasible, and any multipliers give a true
bound. That is computed from the original rows, less the most that rounding can have added (Neumaier and Shcherbina
2004). So an inexact tableau costs time, and never a wrong answer. Cost: rows times columns for a pivot, at worst.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import DONE, FAILED, SPENT, Array, Record

TABLEAU_STATE = fields("rows", "pivots", "work")  # the pivots since it was fresh
BOUND_TOLERANCE = 1e-8
LEAST_PIVOT = 1e-7  # a smaller entry is never a pivot
ENTRY_TOLERANCE = 1e-11  # a smaller entry is taken as zero
ROUNDING = 1e-12  # more than a sum of MOST_VARIABLES products can be out, as a share of their sizes
MOST_VARIABLES = 8000
MOST_ENTRIES = 4_000_000
FRESH_PIVOTS = 2000  # after so many the tableau is made afresh
ENTRIES_PER_WORK = 12  # that are updated in one unit of work


class Tableau(NamedTuple):
    """Variable j is column j, and variable `columns + i` is row i. Each basic one is its row times the others."""

    state: Record
    own: int  # the rows that it starts with; others come and go
    space: int  # for rows
    columns: int
    most: Array  # of each column
    original: Array
    reach: Array  # for each row, the most that its terms can add up to in size
    cost: Array
    shaken: Array  # the costs, raised a little so that few tie
    entries: Array
    reduced: Array
    side: Array  # 1 if the variable in a column is at its lower bound, -1 at its upper, and 0 if it is fixed
    length: Array  # of each row, squared, as estimated by Harris (1973)
    basic: Array
    nonbasic: Array
    value: Array
    bounds: Array  # the lower and upper of each variable in turn
    scratch: Array


def rows_allowed(columns: int) -> int:
    return min(MOST_VARIABLES - columns, MOST_ENTRIES // max(columns, 1))


def new_tableau(rows: Array, cost: Array, shaken: Array, most: Array) -> Tableau:
    """Each column is from 0 to its most. The rows start with bounds that they cannot pass."""
    own, columns = rows.shape
    state = new_record(TABLEAU_STATE)
    state["rows"], state["pivots"], space = own, FRESH_PIVOTS, rows_allowed(columns)
    original, entries = blank((2, space * columns), float)
    reach, length, value = np.empty((3, space + columns))
    original[: rows.size], reach[:own], bounds = rows.ravel(), np.abs(rows) @ most, np.zeros((space + columns, 2))
    bounds[:columns, 1] = most
    bounds[columns : columns + own] = np.column_stack([np.minimum(rows, 0) @ most, np.maximum(rows, 0) @ most])
    reduced, side, scratch = np.zeros((3, columns))
    basic, nonbasic = np.zeros((2, space + columns), np.int64)
    given = own, space, columns, most.astype(float), original, reach, cost, shaken
    return Tableau(state, *given, entries, reduced, side, length, basic, nonbasic, value, bounds.ravel(), scratch)


@inline
def _add_multiple(target: Array, source: Array, factor: float, count: int) -> None:
    for place in range(count):
        target[place] += factor * source[place]


@kernel
def add_row(tableau: Tableau, lower: float, upper: float) -> None:
    """Take in the row that has been written after the last of `original`."""
    row, columns = tableau.state.rows, tableau.columns
    given, entries = beyond(tableau.original, row * columns), beyond(tableau.entries, row * columns)
    value = reach = 0.0
    for column in range(columns):
        entries[column] = given[tableau.nonbasic[column]] if tableau.nonbasic[column] < columns else 0.0
        value += given[column] * tableau.value[column]
        reach += abs(given[column]) * tableau.most[column]
    for other in range(row):
        if tableau.basic[other] < columns and given[tableau.basic[other]] != 0:
            _add_multiple(entries, beyond(tableau.entries, other * columns), given[tableau.basic[other]], columns)
            tableau.state.work += columns // ENTRIES_PER_WORK
    variable = tableau.basic[row] = columns + row
    tableau.value[variable], tableau.reach[row] = value, reach
    tableau.bounds[2 * variable], tableau.bounds[2 * variable + 1] = max(lower, -reach), min(upper, reach)
    tableau.state.rows += 1
    tableau.state.work += 2 * columns


@inline
def _drop_slack_rows(tableau: Tableau) -> None:
    """Of those that were added. It leaves the tableau to be made afresh."""
    columns, kept = tableau.columns, tableau.own
    for row in range(tableau.state.rows):
        tableau.length[row] = 0.0
    for column in range(columns):
        if tableau.nonbasic[column] >= columns:
            tableau.length[tableau.nonbasic[column] - columns] = 1.0
    for row in range(tableau.own, tableau.state.rows):
        if tableau.length[row]:
            copy(beyond(tableau.original, kept * columns), beyond(tableau.original, row * columns), columns)
            copy(beyond(tableau.bounds, 2 * (columns + kept)), beyond(tableau.bounds, 2 * (columns + row)), 2)
            tableau.reach[kept] = tableau.reach[row]
            kept += 1
    tableau.state.rows = kept


@inline
def _refresh(tableau: Tableau) -> None:
    _drop_slack_rows(tableau)
    copy(tableau.entries, tableau.original, tableau.state.rows * tableau.columns)
    copy(tableau.reduced, tableau.shaken, tableau.columns)
    for column in range(tableau.columns):
        tableau.nonbasic[column], tableau.value[column] = column, 0.0
    for row in range(tableau.state.rows):
        tableau.basic[row] = tableau.columns + row
        tableau.value[tableau.columns + row] = 0.0
    tableau.state.pivots = 0
    tableau.state.work += tableau.state.rows * tableau.columns // ENTRIES_PER_WORK


@inline
def _place(tableau: Tableau) -> float:
    """Put each nonbasic variable at the bound that its reduced cost favours. Returns the shaken cost."""
    total = 0.0
    for row in range(tableau.state.rows):
        tableau.length[row] = 1.0
    for column in range(tableau.columns):
        variable, reduced = tableau.nonbasic[column], tableau.reduced[column]
        lower, upper = tableau.bounds[2 * variable], tableau.bounds[2 * variable + 1]
        at_upper = reduced < -ENTRY_TOLERANCE or (reduced < ENTRY_TOLERANCE and tableau.side[column] < 0)
        tableau.side[column] = 0.0 if lower == upper else -1.0 if at_upper else 1.0
        target = upper if at_upper else lower
        step = target - tableau.value[variable]
        total = total + reduced * target
        if step != 0:
            tableau.value[variable] = target
            for row in range(tableau.state.rows):
                tableau.value[tableau.basic[row]] += step * tableau.entries[row * tableau.columns + column]
            tableau.state.work += tableau.state.rows // 2
    tableau.state.work += tableau.columns
    return total


@inline
def _leaving(tableau: Tableau) -> tuple[int, float]:
    """The row that is furthest out of its bounds for its length, and how far it must move; or -1."""
    chosen, move, best = -1, 0.0, 0.0
    for row in range(tableau.state.rows):
        variable = tableau.basic[row]
        value = tableau.value[variable]
        needed = min(max(value, tableau.bounds[2 * variable]), tableau.bounds[2 * variable + 1]) - value
        if abs(needed) > BOUND_TOLERANCE and needed * needed > best * tableau.length[row]:
            chosen, move = row, needed
            best = needed * needed / tableau.length[row]
    return chosen, move


@inline
def _entering(tableau: Tableau, entries: Array, direction: float) -> int:
    """Of the columns whose reduced cost is about the first to reach 0, the one with the largest entry; or -1."""
    chosen, best_rate, best_cost = -1, 0.0, 1.0
    for column in range(tableau.columns):
        rate = direction * tableau.side[column] * entries[column]
        if rate > LEAST_PIVOT:
            cost = max(tableau.side[column] * tableau.reduced[column], 0.0) + ENTRY_TOLERANCE
            if cost * best_rate < best_cost * rate:
                chosen, best_rate, best_cost = column, rate, cost
    return chosen


@inline
def _pivot(tableau: Tableau, leaving: int, entering: int, move: float) -> float:
    """Returns what it adds to the shaken cost."""
    columns = tableau.columns
    own = beyond(tableau.entries, leaving * tableau.columns)
    inverse = 1 / own[entering]
    touched = 4
    step = move * inverse
    price = tableau.reduced[entering]
    for column in range(columns):
        own[column] = -inverse * own[column] if abs(own[column]) > ENTRY_TOLERANCE else 0.0
    own[entering], length = inverse, tableau.length[leaving] * inverse * inverse
    tableau.length[leaving] = max(length, 1.0)
    for row in range(tableau.state.rows):
        other = beyond(tableau.entries, row * columns)
        factor = other[entering]
        if row != leaving and factor != 0:
            other[entering] = 0.0
            if abs(factor) > ENTRY_TOLERANCE:
                _add_multiple(other, own, factor, columns)
                tableau.value[tableau.basic[row]] += factor * step
                tableau.length[row] = max(tableau.length[row], factor * factor * length)
                touched += 1
    tableau.reduced[entering] = 0.0
    _add_multiple(tableau.reduced, own, price, columns)
    left, come = tableau.basic[leaving], tableau.nonbasic[entering]
    tableau.basic[leaving], tableau.nonbasic[entering] = come, left
    tableau.value[come] += step
    tableau.value[left] = tableau.bounds[2 * left + (move < 0)]
    is_fixed = tableau.bounds[2 * left] == tableau.bounds[2 * left + 1]
    tableau.side[entering] = 0.0 if is_fixed else 1.0 if move > 0 else -1.0
    tableau.state.pivots += 1
    tableau.state.work += touched * columns // ENTRIES_PER_WORK + tableau.state.rows + columns // 2
    return price * step


@inline
def _take_row(tableau: Tableau, variable: int, multiplier: float) -> float:
    """Take a multiple of a row's own terms from the costs in `scratch`. Returns the least that this leaves out."""
    row = variable - tableau.columns
    if row < 0 or abs(multiplier) < ENTRY_TOLERANCE:
        return 0.0
    _add_multiple(tableau.scratch, beyond(tableau.original, row * tableau.columns), -multiplier, tableau.columns)
    tableau.state.work += tableau.columns // ENTRIES_PER_WORK
    bound = tableau.bounds[2 * variable + (multiplier < 0)]
    return multiplier * bound - ROUNDING * abs(multiplier) * (abs(bound) + tableau.reach[row])


@kernel
def _proven(tableau: Tableau, leaving: int, direction: float) -> float:
    """A true bound on the cost. Or for a row that cannot move as it must, on 0: so it is positive if none can."""
    multipliers = tableau.reduced if leaving < 0 else beyond(tableau.entries, leaving * tableau.columns)
    total = 0.0
    counted = 1.0 if leaving < 0 else 0.0
    for column in range(tableau.columns):
        tableau.scratch[column] = counted * tableau.cost[column]
    if leaving >= 0:
        total += _take_row(tableau, tableau.basic[leaving], direction)
    for column in range(tableau.columns):
        total += _take_row(tableau, tableau.nonbasic[column], -direction * multipliers[column])
    for column in range(tableau.columns):
        cost, upper = tableau.scratch[column], tableau.bounds[2 * column + 1]
        total += cost * (upper if cost < 0 else tableau.bounds[2 * column])
        total -= ROUNDING * counted * tableau.cost[column] * upper
    tableau.state.work += tableau.columns
    return total


@kernel
def solve(tableau: Tableau, cutoff: float) -> tuple[int, float]:
    """Returns a status and a true bound on the cost. It is DONE with the optimum in `value`; FAILED if the cost is
    proven to be over the cutoff, or that there is no solution; and SPENT if even a fresh tableau is too inexact.
    """
    for attempt in range(2):
        if attempt or tableau.state.pivots >= FRESH_PIVOTS:
            _refresh(tableau)
        cost = _place(tableau)
        look_at = cutoff
        for _ in range(FRESH_PIVOTS + tableau.columns):
            leaving, move = _leaving(tableau)
            if leaving < 0 or cost > look_at:
                bound = _proven(tableau, -1, -1.0)
                if leaving < 0 or bound > cutoff:
                    return FAILED if bound > cutoff else DONE, bound
                look_at = cost + cutoff - bound
            direction = 1.0 if move > 0 else -1.0
            entering = _entering(tableau, beyond(tableau.entries, leaving * tableau.columns), direction)
            if entering < 0:
                if _proven(tableau, leaving, direction) > 0:
                    return FAILED, cutoff
                break
            cost += _pivot(tableau, leaving, entering, move)
    return SPENT, 0.0
