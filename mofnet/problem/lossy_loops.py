"""Taking out the loops that mixing makes, in a network with gains.

Two plans may each use a lossy line in one direction, so that their mixture uses both. Less flow round such a loop
loses less, and so less must be drawn from a source. A small linear program finds how much less each arc can carry.
Only arcs that cost nothing change, so the plan keeps its point.
"""

import numpy as np

from mofnet.model.scaled_model import GAIN_TOLERANCE, Model
from mofnet.problem.graph import strong_components, weak_components
from mofnet_kernels.constants import Array


def without_lossy_loops(model: Model, flow: Array) -> Array:
    """The flow itself if it has no such loop, or if a constraint may need one."""
    if model.gain is None or (model.side_rows and not model.side_rows.only_limits):
        return flow
    least, nodes = np.maximum(model.lower, 0), len(model.supply)
    arcs = np.flatnonzero((flow > least) & ~model.costs.any(axis=0))
    tails, heads = model.tails[arcs], model.heads[arcs]
    group = strong_components(tails, heads, nodes)
    is_on_loop = group[tails] == group[heads]
    if not (model.gain[arcs[is_on_loop]] != 1).any():
        return flow
    group = weak_components(tails, heads, nodes)
    is_linked = np.isin(group[tails], group[tails[is_on_loop]])
    arcs = arcs[is_linked]
    spare = flow[arcs] - least[arcs]
    less = flow.copy()
    less[arcs] = least[arcs] + spare * (1 - _needless_shares(model, flow, arcs, spare, is_on_loop[is_linked]))
    return less


def _needless_shares(model: Model, flow: Array, arcs: Array, spare: Array, is_on_loop: Array) -> Array:
    """Of each of these arcs' spare flow. Every node still balances, and only a source with a surplus sends less."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, hstack, identity

    assert model.gain is not None
    ends, terms = np.append(model.tails, model.heads), np.append(flow, -model.arriving(flow))
    nodes, rows = np.unique(np.append(model.tails[arcs], model.heads[arcs]), return_inverse=True)
    sent, passing = (np.bincount(ends, each, len(model.supply))[nodes] for each in (terms, np.abs(terms)))
    drawn = np.clip(sent + model.demanded[nodes], 0, model.offered[nodes] if model.surplus else 0)
    passing = np.where(passing > 0, passing, 1)
    entries = np.append(spare, -model.gain[arcs] * spare) / passing[rows]
    matrix = hstack([csr_array((entries, (rows, np.tile(np.arange(len(arcs)), 2)))), -identity(len(nodes))])
    most = np.append(np.ones(len(arcs)), drawn / passing)
    cost = np.append(np.where(is_on_loop, -1, 0), np.zeros(len(nodes)))
    result = linprog(cost, A_eq=matrix, b_eq=np.zeros(len(nodes)), bounds=np.column_stack([0 * most, most]))
    if result.success:
        shares = np.where(result.x > most * (1 - GAIN_TOLERANCE / 1000), most, np.maximum(result.x, 0))
        if np.abs(matrix @ shares).max() <= GAIN_TOLERANCE:
            return shares[: len(arcs)]
    return np.zeros(len(arcs))
