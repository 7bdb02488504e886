"""What differs between two plans."""

from collections.abc import Sequence

import numpy as np

from mofnet.formats.plans import arc_columns, listed_arcs
from mofnet.model.figures import brief, in_words, minus, tidy, times
from mofnet.model.origins import BACK
from mofnet.model.scaled import Model
from mofnet.table import Table
from mofnet_kernels.constants import Array

SENTENCE_DIGITS = 10
NAMED_SHIFTS = 2  # lanes that gain and lanes that lose, in the words for a step


def trade_sentence(model: Model, changes: Sequence[float]) -> str:
    """It runs from the plan that is better in the first objective that differs, so it is the same in either order."""
    names, signs = model.objectives, model.signs.tolist()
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
    order = np.argsort(-np.abs(change), kind="stable")[: np.count_nonzero(change)]
    return arcs[order], change[order]


def comparison_table(model: Model, flows: Sequence[Array], points: Sequence[Array], titles: Sequence[str]) -> Table:
    arcs, change = _changed(model, *flows)
    number, ends, labels = arc_columns(model, arcs)
    amounts = [*((title, flow[arcs]) for title, flow in zip(titles, flows, strict=True)), ("change", change)]
    totals = [(name, times(model.user_costs(k, arcs), change)) for k, name in enumerate(model.objectives)]
    summary = trade_sentence(model, minus(points[1], points[0]).tolist())
    return Table([number, *ends, *labels, *amounts, *totals], summary)


def shifts_in_words(model: Model, before: Array, after: Array) -> str:
    """The lanes that gain and lose, over all periods. Those that move the totals most are named."""
    arcs, change = _changed(model, before, after)
    effects, lanes = model.costs[:, arcs] * change.astype(float), arcs
    if origins := model.origins:
        lanes = origins.row[arcs] * 8 + origins.kind[arcs]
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
    return "; ".join(words) or "only the periods"


def _lane_name(model: Model, arc: int) -> str:
    origins = model.origins
    name = origins.arc_name(model.tails, model.heads, arc, timed=False) if origins else model.arc_name(arc)
    if origins and origins.kind[arc] > BACK:
        return name
    if label := next((texts[arc] for texts in model.labels.values() if texts[arc]), None):
        return f"{name} ({label})"
    if np.count_nonzero(model.heads[model.tails == model.tails[arc]] == model.heads[arc]) == 1:
        return name
    return f"{name} (arc {(origins.row[arc] if origins else arc) + 1})"
