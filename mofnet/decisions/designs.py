"""Which sites and lanes are open along which part of a front."""

import numpy as np

from mofnet.errors import InputError, counted
from mofnet.formats.design_table import choice_texts, design_in_words
from mofnet.formats.plan_table import Column
from mofnet.problem.front_data import FrontData
from mofnet.table import Table
from mofnet_kernels.constants import Array


def design_table(front: FrontData, numbers: Array) -> Table:
    """`numbers` has what each row of the front is called."""
    model, designs = front.model, front.open_choices
    if not model.choices:
        raise InputError("this network has no fixed costs, so it has no designs to choose among")
    rows = [np.flatnonzero(front.designs == design) for design in range(len(designs))]
    columns: list[Column] = [("design", np.arange(1, len(rows) + 1)), ("plans", [len(own) for own in rows])]
    columns += [(f"{end} plan", numbers[[own[at] for own in rows]]) for end, at in (("first", 0), ("last", -1))]
    for name, totals in zip(model.objectives, front.columns, strict=True):
        for end, pick in (("least", np.min), ("most", np.max)):
            columns.append((f"{end} {name}", np.array([pick(totals[own]) for own in rows])))
    columns.append(("open", [", ".join(choice_texts(model, design)) for design in designs]))
    summary = f"{counted(len(rows), 'design')} among {counted(len(front), 'plan')}."
    for words, which in (("Always open", designs.all(axis=0)), ("Never open", ~designs.any(axis=0))):
        if len(rows) > 1 and which.any():
            summary += f" {words}: {design_in_words(model, np.asarray(which))}."
    return Table(columns, summary if front.found.finished else f"PARTIAL: {summary}", model.files)
