"""One plan as a table in the user's terms. Frames, files and the page each pick their columns from it."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mofnet.model.expansion_map import ARC_KINDS, BACK, THROUGH, ExpansionMap
from mofnet.model.figures import minus, tidy
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array

Column = tuple[str, Any]  # a header, and a list or array of cells
FIXED_KIND = "fixed cost"  # of a row


class PlanTable(NamedTuple):
    number: Column  # of each lane, from 1; empty for what stays at a node
    ends: list[Column]
    labels: list[Column]  # the period and the kind of row, where there are several; and the user's own
    flow: Column
    losses: list[Column]  # with gains: what arrives, and what is lost
    unit_costs: list[Column]


def listed_arcs(model: Model, arcs: Array) -> Array:
    """Without the ways through nodes that cost nothing: those only add up the lanes that leave."""
    return arcs[(model.expansion.kind[arcs] != THROUGH) | model.costs[:, arcs].any(axis=0)] if model.expansion else arcs


def _labels(model: Model, arcs: Array) -> list[Column]:
    labels = [(name, [texts[arc] for arc in arcs.tolist()]) for name, texts in model.labels.items()]
    expansion = model.expansion
    if expansion and (expansion.kind.max(initial=0) > BACK or model.choices):
        labels.insert(0, ("kind", [ARC_KINDS[kind] for kind in expansion.kind[arcs].tolist()]))
    return [*expansion.layer_columns(expansion.layer[arcs].tolist()), *labels] if expansion else labels


def arc_columns(model: Model, arcs: Array) -> tuple[Column, list[Column], list[Column]]:
    """The number, the ends and the labels of these arcs."""
    names = model.nodes
    ends = (model.tails[arcs], model.heads[arcs])
    numbers = arcs + 1
    if expansion := model.expansion:
        names = expansion.sites
        ends = expansion.ends(model.tails, model.heads, arcs)
        numbers = np.where(expansion.kind[arcs] <= BACK, (expansion.row[arcs] + 1).astype(object), "")
    named = [[names[node] for node in nodes.tolist()] for nodes in ends]
    return ("arc", numbers), list(zip(("from", "to"), named, strict=True)), _labels(model, arcs)


def plan_table(model: Model, flow: Array, arcs: Array | None = None) -> PlanTable:
    """The rows of these arcs, or of all. The flow is in the user's units."""
    arcs = listed_arcs(model, np.arange(len(flow)) if arcs is None else arcs)
    unit_costs = [(name, model.user_costs(k, arcs)) for k, name in enumerate(model.objectives)]
    losses: list[Column] = []
    if model.gain is not None:
        arrives = tidy(flow[arcs] * model.gain[arcs])
        losses = [("arrives", arrives), ("lost", minus(flow[arcs] * 1.0, arrives))]
    return PlanTable(*arc_columns(model, arcs), ("flow", flow[arcs]), losses, unit_costs)


def plan_rows(model: Model, flow: Array, arcs: Array | None = None) -> list[Sequence[Any]]:
    """A header, and the rows that the command writes."""
    table = plan_table(model, flow, arcs)
    headers, columns = zip(table.number, *table.ends, table.flow, *table.labels, *table.losses, strict=True)
    cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns]
    return [headers, *zip(*cells, strict=True)]


def at_nodes(expansion: ExpansionMap | None, flow: Array, kind: int) -> dict[Hashable, Any]:
    """The amounts on arcs of one kind that are not 0, by node, and by any period and product."""
    if expansion is None:
        return {}
    arcs = np.flatnonzero((expansion.kind == kind) & (flow != 0))
    entries = expansion.entries_of(arcs)
    return dict(zip(map(expansion.__getitem__, entries.tolist()), flow[arcs].tolist(), strict=True))
