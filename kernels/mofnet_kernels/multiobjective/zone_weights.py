"""The weights under which few flows weigh as little as the corner of a search zone.

Problem: minimise the volume that the supporting plane of the weights cuts from the zone. At the optimum the plane
touches the hull at the Nash bargaining solution for that corner, so the objectives' scales do not matter. The method is
Kelley's (1960): minimise t - sum of log(weight), with t at least weights @ (corner - y) for the weighted optima y so
far, by Newton's method on a logarithmic barrier; then solve for those weights. Invariant: any weights give a true
plane, so floating point only proposes. Cost: one or two warm solves, since the latest optima are tried before each.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import deferred, entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, raised
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import DONE, SPENT, Array, Record
from mofnet_kernels.containers.work_meter import Meter
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.flow.weighted_solves import WeightedSolves, minimise_weighted, write_totals

KEPT_OPTIMA = 1024
BARRIER = 0.05  # its weight; with more, the plane leans towards the zone and serves fewer of its neighbours
LIFT = 0.02  # of the corner in each objective, which gives one on the hull some volume
TOLERANCE = 0.1  # of t, which is about the number of objectives
MOST_STEPS = 60  # of Newton's method
CLOSE_ENOUGH = 0.2  # its decrement
STEP_SHARE = 0.7  # of the way to the border of the feasible region
CUTS_PER_OBJECTIVE = 8
LEAST_WHOLE_WEIGHT = 2.0**16  # where the ranges allow it
STEP_WORK = 10  # on the meter, for each cut
PIVOT_OVERHEAD = 20  # on the meter, besides the arcs that a pivot prices

WEIGHING_STATE = fields("optima", "cuts", "solves", "pivots")


class Weighing(NamedTuple):
    objectives: int
    state: Record
    bulk: Array  # per objective: the share of the range of prices and totals that a weight of 1 takes
    optima: Array  # the latest, objective by objective
    heights: Array  # for each, the weight of the corner above it
    guess: Array  # the weights, as floats, and then t
    cut: Array  # per cut: the corner less an optimum
    row: Array
    system: Array  # of Newton's method, with its right side


def new_weighing(bulk: Array, optima: Array) -> Weighing:
    """It needs at least one optimum."""
    width = len(bulk)
    state = new_record(WEIGHING_STATE)
    latest = np.zeros((width, KEPT_OPTIMA), np.int64)
    state["optima"] = count = min(len(optima), KEPT_OPTIMA)
    latest[:, :count] = optima[-count:].T
    lengths = KEPT_OPTIMA, width + 1, CUTS_PER_OBJECTIVE * width * width, width + 2, (width + 1) * (width + 2)
    return Weighing._make([width, state, bulk, latest.ravel(), *map(np.zeros, lengths)])


@inline
def _height(weighing: Weighing, cut: int) -> float:
    height = 0.0
    for k in range(weighing.objectives):
        height += weighing.guess[k] * weighing.cut[cut * weighing.objectives + k]
    return height


@kernel
def _highest_cut(weighing: Weighing) -> float:
    highest = -np.inf
    for cut in range(weighing.state.cuts):
        highest = max(highest, _height(weighing, cut))
    return highest


@inline
def _write_row(weighing: Weighing, cut: int) -> None:
    """The gradient of a cut's barrier, for changes of each weight as a share of itself."""
    width = weighing.objectives
    slack = max(weighing.guess[width] - _height(weighing, cut), 1e-12)
    for k in range(width):
        weighing.row[k] = weighing.guess[k] * weighing.cut[cut * width + k] / slack
    weighing.row[width] = -1 / slack


@inline
def _solve_newton_system(weighing: Weighing) -> float:
    """Leave the step in the last column. Returns the square of its length, or 0 if the system is singular."""
    size = weighing.objectives + 1
    system, row, length = weighing.system, weighing.row, size + 1
    for one in range(size):
        for other in range(size):
            system[one * length + other] = one == other and one < size - 1
        system[one * length + size] = 1 if one < size - 1 else -1
    for cut in range(weighing.state.cuts):
        _write_row(weighing, cut)
        row[size] = -1
        for one in range(size):
            for other in range(length):
                system[one * length + other] += BARRIER * row[one] * row[other]
    squared = 0.0
    for pivot in range(size):
        diagonal = system[pivot * length + pivot]
        if not diagonal > 0:
            return 0.0
        squared += system[pivot * length + size] ** 2 / diagonal
        for other in range(length):
            system[pivot * length + other] /= diagonal
        for one in range(size):
            factor = 0.0 if one == pivot else system[one * length + pivot]
            for other in range(length):
                system[one * length + other] -= factor * system[pivot * length + other]
    return squared


@kernel
def _minimise_over_cuts(weighing: Weighing) -> int:
    """It ends early at weights that put the whole zone under the optima. Returns the steps."""
    width, guess = weighing.objectives, weighing.guess
    step = beyond(weighing.system, width + 1)
    highest = _highest_cut(weighing)
    scale = width / max(abs(highest), 1e-30)
    for k in range(width):
        guess[k] *= scale
    guess[width] = highest * scale + 2 * BARRIER
    for steps in range(MOST_STEPS):
        if _highest_cut(weighing) < 0 or not _solve_newton_system(weighing) > BARRIER * CLOSE_ENOUGH**2:
            return steps
        nearest = STEP_SHARE  # the greatest share of the way to a border that the whole step would go
        for k in range(width):
            nearest = max(nearest, -step[k * (width + 2)])
        for cut in range(weighing.state.cuts):
            _write_row(weighing, cut)
            share = 0.0
            for k in range(width + 1):
                share += weighing.row[k] * step[k * (width + 2)]
            nearest = max(nearest, share)
        for k in range(width):
            guess[k] *= 1 + STEP_SHARE / nearest * step[k * (width + 2)]
        guess[width] += STEP_SHARE / nearest * step[width * (width + 2)]
    return MOST_STEPS


@kernel
def _add_cut(weighing: Weighing, corner: Array) -> bool:
    """Of the optimum that weighs least, unless the cuts so far do about as well."""
    width, heights, state = weighing.objectives, weighing.heights, weighing.state
    count = min(state.optima, KEPT_OPTIMA)
    for place in range(count):
        heights[place] = 0
    for k in range(width):
        totals, own, weight = beyond(weighing.optima, k * KEPT_OPTIMA), corner[k], weighing.guess[k]
        for place in range(count):
            heights[place] += weight * (own - totals[place] + LIFT)
    best, height = 0, heights[0]
    for place in range(count):
        if heights[place] > height:
            best, height = place, heights[place]
    if state.cuts:
        highest = _highest_cut(weighing)
        if state.cuts == CUTS_PER_OBJECTIVE * width or height <= highest + TOLERANCE * min(1.0, abs(highest)):
            return False
    for k in range(width):
        weighing.cut[state.cuts * width + k] = corner[k] - weighing.optima[k * KEPT_OPTIMA + best] + LIFT
    state.cuts += 1
    return True


@inline
def _round_weights(weighing: Weighing, weights: Array) -> None:
    """Each is at least 1, unless even weights of 1 are out of range."""
    width, guess = weighing.objectives, weighing.guess
    bulk = bulk_of_ones = 0.0
    least = greatest = 0
    for k in range(width):
        if not 1e-100 < guess[k] < 1e100:
            guess[k] = 1
        bulk += guess[k] * weighing.bulk[k]
        bulk_of_ones += weighing.bulk[k]
        least = k if guess[k] < guess[least] else least
        greatest = k if guess[k] > guess[greatest] else greatest
    scale = min(1 / bulk, LEAST_WHOLE_WEIGHT / guess[least])
    for k in range(width):
        weights[k] = max(int(guess[k] * scale), int(bulk_of_ones < 1 or k == greatest))


@kernel
def _improve(weighing: Weighing, corner: Array, weights: Array) -> int:
    """Add cuts and minimise over them, until no known optimum gives another. Returns the work; 0 if there was none."""
    work = 0
    while _add_cut(weighing, corner):
        work += STEP_WORK * weighing.state.cuts * (1 + _minimise_over_cuts(weighing))
    if work:
        _round_weights(weighing, weights)
    return work


@inline
def _start(weighing: Weighing, weights: Array) -> None:
    for k in range(weighing.objectives):
        weighing.guess[k] = max(weights[k], 1)
    weighing.state.cuts = 0


@entry
def propose_weights(arrays: Weighing, corner: Array, weights: Array) -> None:
    """Improve these weights for the corner, by the known optima alone."""
    _start(bare(arrays), bare(weights))
    _improve(bare(arrays), bare(corner), bare(weights))


@deferred
def weigh_zone(
    basis: Basis, solves: WeightedSolves, weighing: Weighing, corner: Array, weights: Array, point: Array, meter: Meter
) -> int:
    """Improve these weights for the corner, make the basis optimal for them, and write its point."""
    width, state = weighing.objectives, weighing.state
    _start(weighing, weights)
    while not raised(meter.stop):
        work = _improve(weighing, corner, weights)
        if work == 0:
            return DONE
        pivots = minimise_weighted(basis, solves, weights, meter.stop)
        write_totals(basis, solves, point)
        for k in range(width):
            weighing.optima[k * KEPT_OPTIMA + state.optima % KEPT_OPTIMA] = point[k]
        state.optima += 1
        state.solves += 1
        state.pivots += pivots
        meter.state.work += work + width * basis.arcs // 2 + pivots * (basis.block + PIVOT_OVERHEAD)
    return SPENT
