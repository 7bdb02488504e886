"""One plan as a table. Frames, files and the page each pick their columns from it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mofnet.model.scaled import Model
from mofnet_kernels.constants import Array

Column = tuple[str, Any]  # a header, and a list or array of cells


class PlanTable(NamedTuple):
    number: Column  # of each arc, from 1
    ends: list[Column]
    labels: list[Column]
    flow: Column
    unit_costs: list[Column]


def plan_table(model: Model, flow: Array, arcs: Array | None = None) -> PlanTable:
    """The rows of these arcs, or of all. The flow is in the user's units."""
    arcs = np.arange(len(flow)) if arcs is None else arcs
    ends = {"from": model.tails, "to": model.heads}
    return PlanTable(
        number=("arc", arcs + 1),
        ends=[(name, [model.nodes[node] for node in nodes[arcs].tolist()]) for name, nodes in ends.items()],
        labels=[(name, [texts[arc] for arc in arcs.tolist()]) for name, texts in model.labels.items()],
        flow=("flow", flow[arcs]),
        unit_costs=[(name, model.user_costs(k)[arcs]) for k, name in enumerate(model.objectives)],
    )


def plan_rows(model: Model, flow: Array, arcs: Array | None = None) -> list[Sequence[Any]]:
    """A header, and the rows that the command writes."""
    table = plan_table(model, flow, arcs)
    headers, columns = zip(table.number, *table.ends, table.flow, *table.labels, strict=True)
    cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns]
    return [headers, *zip(*cells, strict=True)]
