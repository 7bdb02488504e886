"""What differs between two plans, of one network or of two."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.design_table import design_in_words, fixed_costs, with_fixed_costs
from mofnet.formats.plan_table import Column, arc_columns, listed_arcs
from mofnet.formats.sheets import distinct
from mofnet.model.expansion_map import BACK, LANE, ExpansionMap
from mofnet.model.figures import brief, in_words, minus, tidy, times
from mofnet.model.scaled_model import GAIN_TOLERANCE, Model
from mofnet.table import Table
from mofnet_kernels.constants import Array

SENTENCE_DIGITS = 10
NAMED_SHIFTS = 2  # lanes that gain and lanes that lose, in the words for a step


class PlanToCompare(NamedTuple):
    model: Model
    flow: Array
    point: Array
    title: str


def trade_sentence(model: Model, changes: Sequence[float]) -> str:
    """It runs from the plan that is better in the first objective that differs, so it is the same in either order."""
    names = model.objectives
    signs = model.signs.tolist()
    losses = [change * sign for change, sign in zip(changes, signs, strict=True)]
    moved = [k for k, loss in enumerate(losses) if loss]
    if not moved:
        return "The plans have the same totals."
    worse = [k for k in moved if (losses[k] > 0) == (losses[moved[0]] > 0)]
    better = [k for k in moved if k not in worse]

    def phrases(objectives: list[int], rising: str, falling: str, side: int) -> str:
        amounts = [f"{names[k]} by {brief(abs(changes[k]), SENTENCE_DIGITS)}" for k in objectives]
        verbs = [rising if signs[k] == side else falling for k in objectives]
        return in_words(list(map("{} {}".format, verbs, amounts)))

    if not better:
        return f"One plan is no worse in anything: it {phrases(worse, 'raises', 'lowers', -1)}."
    sentence = f"{phrases(worse, 'raising', 'lowering', 1)} {phrases(better, 'raises', 'lowers', -1)}."
    if len(moved) == 2:
        paid, cut = worse[0], better[0]
        sentence += f" Each unit of {names[cut]} {'saved' if signs[cut] > 0 else 'gained'} takes"
        sentence += f" {brief(abs(changes[paid] / changes[cut]))} of {names[paid]}."
    return sentence[0].upper() + sentence[1:]


def _changed(model: Model, before: Array, after: Array) -> tuple[Array, Array]:
    """The arcs whose flow differs, with their changes: the largest first."""
    arcs = listed_arcs(model, np.flatnonzero(before != after))
    change = minus(after[arcs], before[arcs])
    if model.gain is not None:
        change[np.abs(change) <= GAIN_TOLERANCE / 10 * np.abs(after[arcs])] = 0
    order = np.argsort(-np.abs(change), kind="stable")[: np.count_nonzero(change)]
    return arcs[order], change[order]


def _change_sentence(model: Model, changes: Sequence[float]) -> str:
    """Between two networks, neither plan is on offer in place of the other, so there is no trade to state."""
    moves = [
        f"{name} {'rises' if change > 0 else 'falls'} by {brief(abs(change), SENTENCE_DIGITS)}"
        for name, change in zip(model.objectives, changes, strict=True)
        if change
    ]
    return f"From the first plan to the second, {in_words(moves)}." if moves else "The plans have the same totals."


def _at(values: Array, arcs: Array) -> Array:
    """With 0 for an arc of -1."""
    return np.append(values, np.zeros(1, values.dtype))[arcs]


def _naming_columns(before: Model, after: Model, pairs: Array) -> list[Column]:
    """From the first network for the arcs that it has, and else from the second."""
    cells: dict[str, Array] = {}
    for model, arcs, rows in ((before, pairs[0], pairs[0] >= 0), (after, pairs[1], pairs[0] < 0)):
        number, ends, labels = arc_columns(model, arcs[rows])
        columns = [number, *ends, *labels]
        for name, (_, values) in zip(distinct([name for name, _ in columns]), columns, strict=True):
            empty = "lane" if name == "kind" and name not in model.labels else ""
            column = cells.setdefault(name, np.full(len(arcs), empty, object))
            column[rows] = np.fromiter(values, object, len(values))
    return list(cells.items())


def comparison_table(before: PlanToCompare, after: PlanToCompare) -> Table:
    model, names = before.model, before.model.objectives
    if sorted(names) != sorted(after.model.objectives):
        raise InputError(
            f"the plans cannot be compared: one has the objectives {in_words(names)}, "
            f"and the other {in_words(after.model.objectives)}"
        )
    theirs = list(map(after.model.objectives.index, names))
    changes = minus(after.point[theirs], before.point).tolist()
    if is_same_network(model, after.model):
        arcs, change = _changed(model, before.flow, after.flow)
        number, ends, labels = arc_columns(model, arcs)
        flows = [(plan.title, plan.flow[arcs]) for plan in (before, after)]
        totals = [(name, times(model.user_costs(k, arcs), change)) for k, name in enumerate(names)]
        columns = [number, *ends, *labels, *flows, ("change", change), *totals]
        if model.choices:
            opened = model.choices.used(after.flow) * 1 - model.choices.used(before.flow)
            columns = with_fixed_costs(columns, model, opened, range(-len(names), 0))
        return Table(columns, trade_sentence(model, changes), model.files + after.model.files)

    pairs = paired_arcs(
        model, after.model, *(listed_arcs(each.model, np.flatnonzero(each.flow)) for each in (before, after))
    )
    old, new = _at(before.flow, pairs[0]), _at(after.flow, pairs[1])
    added = [
        minus(times(_at(after.model.user_costs(j), pairs[1]), new), times(_at(model.user_costs(k), pairs[0]), old))
        for k, j in enumerate(theirs)
    ]
    change = minus(new, old)
    rows = np.argsort(-np.abs(change), kind="stable")
    rows = rows[np.any([column != 0 for column in (change, *added)], axis=0)[rows]]
    amounts = zip((before.title, after.title, "change", *names), (old, new, change, *added), strict=True)
    columns = _naming_columns(model, after.model, pairs[:, rows]) + [(name, cells[rows]) for name, cells in amounts]
    summary = _change_sentence(model, changes)
    if model.choices or after.model.choices:
        summary += (
            f" The rows leave out fixed costs: the first opens {_opened(before)}, and the second {_opened(after)}."
        )
    return Table(columns, summary, model.files + after.model.files)


def _opened(plan: PlanToCompare) -> str:
    return design_in_words(plan.model, plan.model.choices.used(plan.flow)) if plan.model.choices else "nothing"


def shifts_in_words(model: Model, before: Array, after: Array) -> str:
    """The lanes that gain and lose, over all periods. Those that move the totals most are named."""
    arcs, change = _changed(model, before, after)
    effects = model.costs[:, arcs] * change.astype(float)
    lanes = arcs
    if expansion := model.expansion:
        lanes = expansion.row[arcs] * 8 + expansion.kind[arcs]
    _, first, lane = np.unique(lanes, return_index=True, return_inverse=True)
    net = tidy(np.bincount(lane, change.astype(float)), 12, np.bincount(lane, np.abs(change).astype(float)))
    weight = np.sum([np.abs(np.bincount(lane, effect)) / (np.abs(effect).sum() or 1) for effect in effects], axis=0)
    shifted = [place for place in np.lexsort([-np.abs(net), -weight]).tolist() if net[place]]
    gains, losses = ([place for place in shifted if sign * net[place] > 0][:NAMED_SHIFTS] for sign in (1, -1))
    named = gains + losses
    words = [
        f"{_lane_name(model, arcs[first[at]])} {'+' if net[at] > 0 else ''}{brief(float(net[at]))}" for at in named
    ]
    if len(shifted) > len(named):
        words.append(f"and {len(shifted) - len(named):,} more")
    if model.choices:
        was_open, is_open = model.choices.used(before), model.choices.used(after)
        moves = ("opens", is_open & ~was_open), ("closes", was_open & ~is_open)
        words[:0] = [f"{verb} {design_in_words(model, design)}" for verb, design in moves if design.any()]
    return "; ".join(words) or "only the periods"


def _lane_name(model: Model, arc: int) -> str:
    expansion = model.expansion
    name = expansion.arc_name(model.tails, model.heads, arc, timed=False) if expansion else model.arc_name(arc)
    if expansion and expansion.kind[arc] > BACK:
        return name
    if label := next((texts[arc] for texts in model.labels.values() if texts[arc]), None):
        return f"{name} ({label})"
    if np.count_nonzero(model.heads[model.tails == model.tails[arc]] == model.heads[arc]) == 1:
        return name
    return f"{name} (arc {(expansion.row[arc] if expansion else arc) + 1})"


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
            np.ones(0) if model.gain is None else model.gain,
            *map(model.user_costs, range(len(one.objectives))),
            np.append(model.choices.of_site, model.choices.of_lane) if model.choices else np.ones(0),
            np.array([fixed_costs(model, k) for k in range(len(one.objectives)) if model.choices]),
        ]
        for model in (one, other)
    ]
    return all(map(np.array_equal, *arrays)) and [*map(str, one.sites)] == [*map(str, other.sites)]


def _expansion_map(model: Model) -> ExpansionMap:
    return model.expansion or ExpansionMap.plain(model.nodes, model.arcs)


def _lanes(model: Model, labels: list[str], objectives: list[str]) -> dict[int, tuple[Hashable, ...]]:
    """By its row, the ends of each lane, its labels and its costs. Names are texts, as they may be after loading."""
    expansion = _expansion_map(model)
    copies = np.flatnonzero(expansion.kind == LANE)
    rows, first = np.unique(expansion.row[copies], return_index=True)
    arcs = copies[first]
    names = np.array([*map(str, expansion.sites)], object)
    ends = zip(*(names[end].tolist() for end in expansion.ends(model.tails, model.heads, arcs)), strict=True)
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
    """These arcs by their kind, their lane or node, and their layer. `rows` renumbers the lanes."""
    expansion = _expansion_map(model)
    found = dict[Hashable, int]()
    parts = (part[arcs].tolist() for part in (expansion.kind, expansion.row, expansion.layer))
    for arc, kind, row, layer in zip(arcs.tolist(), *parts, strict=True):
        owner = str(expansion.sites[row]) if kind > BACK else row if rows is None else rows.get(row, -1 - row)
        found[kind, owner, expansion.during(layer)] = arc
    return found


def paired_arcs(one: Model, other: Model, arcs: Array, theirs: Array) -> Array:
    """Two rows, with a column for each pair of these arcs, and for each that has no partner. -1 stands for none."""
    first, second = _by_key(one, arcs, None), _by_key(other, theirs, _paired_lanes(one, other))
    pairs = [(first.get(key, -1), second.get(key, -1)) for key in first | second]
    return np.array(pairs, np.int64).reshape(-1, 2).T
