"""Which arcs of two networks are the same lane, store or shortage, so that their plans can be compared."""

from collections import defaultdict, deque
from collections.abc import Hashable

import numpy as np

from mofnet.model.origins import BACK, LANE, Origins
from mofnet.model.scaled import Model
from mofnet_kernels.constants import Array


def is_same_network(one: Model, other: Model) -> bool:
    """Whether they differ at most in how finely their costs were rounded for a search."""
    if one is other:
        return True
    if (one.objectives, one.flow_unit, one.arcs) != (other.objectives, other.flow_unit, other.arcs):
        return False
    arrays = [
        [
            model.tails,
            model.heads,
            model.supply,
            model.lower,
            model.upper,
            *map(model.user_costs, range(len(one.objectives))),
        ]
        for model in (one, other)
    ]
    return all(map(np.array_equal, *arrays)) and [*map(str, one.sites)] == [*map(str, other.sites)]


def _origins(model: Model) -> Origins:
    return model.origins or Origins.plain(model.nodes, model.arcs)


def _lanes(model: Model, labels: list[str], objectives: list[str]) -> dict[int, tuple[Hashable, ...]]:
    """By its row, the ends of each lane, its labels and its costs. Names are texts, as they may be after loading."""
    origins = _origins(model)
    copies = np.flatnonzero(origins.kind == LANE)
    rows, first = np.unique(origins.row[copies], return_index=True)
    arcs, names = copies[first], np.array([*map(str, origins.sites)], object)
    ends = zip(*(names[end].tolist() for end in origins.ends(model.tails, model.heads, arcs)), strict=True)
    texts = [tuple(model.labels[name][arc] for name in labels) for arc in arcs.tolist()]
    costs = zip(*(model.user_costs(model.objective(name), arcs).tolist() for name in objectives), strict=True)
    return dict(zip(rows.tolist(), zip(ends, texts, costs, strict=True), strict=True))


def _paired_lanes(one: Model, other: Model) -> dict[int, int]:
    """For the rows of the other network's lanes, those of the first's. Parallel lanes pair by costs, then in order."""
    labels = [name for name in one.labels if name in other.labels]
    own, theirs = (_lanes(model, labels, list(one.objectives)) for model in (one, other))
    if {row: lane[:2] for row, lane in own.items()} == {row: lane[:2] for row, lane in theirs.items()}:
        return {row: row for row in own}
    paired = {}
    for depth in (3, 2):
        waiting = defaultdict[Hashable, deque[int]](deque)
        for row, lane in own.items():
            waiting[lane[:depth]].append(row)
        for row, lane in list(theirs.items()):
            if waiting[lane[:depth]]:
                paired[row] = waiting[lane[:depth]].popleft()
                del own[paired[row]], theirs[row]
    return paired


def _by_key(model: Model, arcs: Array, rows: dict[int, int] | None) -> dict[Hashable, int]:
    """These arcs by their kind, their lane or node, and their period. `rows` renumbers the lanes."""
    origins, found = _origins(model), dict[Hashable, int]()
    parts = (part[arcs].tolist() for part in (origins.kind, origins.row, origins.period))
    for arc, kind, row, period in zip(arcs.tolist(), *parts, strict=True):
        owner = str(origins.sites[row]) if kind > BACK else row if rows is None else rows.get(row, -1 - row)
        found[kind, owner, str(origins.periods[period]) if origins.periods else ""] = arc
    return found


def paired_arcs(one: Model, other: Model, arcs: Array, theirs: Array) -> Array:
    """Two rows, with a column for each pair of these arcs, and for each that has no partner. -1 stands for none."""
    first, second = _by_key(one, arcs, None), _by_key(other, theirs, _paired_lanes(one, other))
    pairs = [(first.get(key, -1), second.get(key, -1)) for key in first | second]
    return np.array(pairs, np.int64).reshape(-1, 2).T
