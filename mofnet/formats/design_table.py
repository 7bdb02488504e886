"""Sites and lanes with fixed costs in the user's terms: their names, and their rows in the table of a plan."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from mofnet.errors import some
from mofnet.formats.plan_table import FIXED_KIND, Column
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array


def _ends(model: Model, choice: int) -> tuple[int | None, list[Hashable]]:
    """Its lane, if it is one; and its two ends, which for a site are both that."""
    choices, keywords = model.choices, model.keywords
    assert choices is not None
    if choice < len(choices.sites):
        return None, [model.sites[choices.sites[choice]]] * 2
    lane = int(choices.lanes[choice - len(choices.sites)])
    return lane, [model.sites[keywords[end][lane]] for end in ("tails", "heads")]


def choice_names(model: Model, design: Array) -> list[Hashable]:
    """A site's name, or a lane's two ends. A parallel lane also has its key, its first label or its place."""
    keywords, names = model.keywords, list[Hashable]()
    for choice in np.flatnonzero(design).tolist():
        lane, ends = _ends(model, choice)
        if lane is not None:
            tails, heads = keywords["tails"], keywords["heads"]
            parallel = np.flatnonzero((tails == tails[lane]) & (heads == heads[lane])).tolist()
            tags = (each for each in (keywords["keys"], *keywords["labels"].values(), range(len(tails))) if each)
            tag = next(each[lane] for each in tags if [each[other] for other in parallel].count(each[lane]) == 1)
            if len(parallel) > 1:
                ends.append(tag)
        names.append(ends[0] if lane is None else tuple(ends))
    return names


def choice_texts(model: Model, design: Array) -> list[str]:
    assert model.choices is not None
    sites, names = int(design[: len(model.choices.sites)].sum()), list[Any](choice_names(model, design))
    lanes = [f"{name[0]} -> {name[1]}" + "".join(f" ({tag})" for tag in name[2:]) for name in names[sites:]]
    return [*map(str, names[:sites]), *lanes]


def design_in_words(model: Model, design: Array, most: int = 8) -> str:
    return some(choice_texts(model, design), most) or "nothing"


def fixed_costs(model: Model, objective: int) -> Array:
    """Of each choice, in the user's units."""
    unit = model.units[objective]
    costs = np.array([each * unit for each in model.fixed_totals[:, objective].tolist()], object)
    return costs.astype(np.int64 if all(each.denominator == 1 for each in costs) else float)


def with_fixed_costs(columns: Sequence[Column], model: Model, times_paid: Array, totals: Sequence[int]) -> list[Column]:
    """With a row for each choice that is paid for, or given back. `totals` has the place of each objective's column."""
    chosen = np.flatnonzero(times_paid)
    rows = [_ends(model, choice) for choice in chosen.tolist()]
    known: dict[str, list[Any]] = {
        name: ["" if lane is None else texts[lane] for lane, _ in rows]
        for name, texts in model.keywords["labels"].items()
    }
    known |= {"arc": ["" if lane is None else lane + 1 for lane, _ in rows], "kind": [FIXED_KIND] * len(rows)}
    known |= {"from": [ends[0] for _, ends in rows], "to": [ends[1] for _, ends in rows]}
    paid = {place % len(columns): (fixed_costs(model, k) * times_paid)[chosen] for k, place in enumerate(totals)}
    longer: list[Column] = []
    for place, (name, cells) in enumerate(columns):
        if place in paid or (name not in known and isinstance(cells, np.ndarray) and cells.dtype != object):
            longer.append((name, np.append(cells, paid.get(place, np.zeros(len(rows), cells.dtype)))))
        else:
            own = cells.tolist() if isinstance(cells, np.ndarray) else cells
            longer.append((name, [*own, *known.pop(name, [""] * len(rows))]))
    return longer
