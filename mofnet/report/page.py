"""One HTML file for exploring a front: the data, Plotly and the page's own script, with nothing to fetch."""

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from mofnet.errors import InputError, require
from mofnet.formats.files import FilePath, replacing
from mofnet.formats.plans import arc_labels, listed_arcs, plan_table
from mofnet.formats.signatures import check_suffix
from mofnet.model.numbers import FLOAT_INTEGERS, NO_LIMIT
from mofnet.model.origins import Origins
from mofnet.model.scaled import Model
from mofnet.problem.result import FrontData
from mofnet.report.styles import STYLES
from mofnet.report.thinning import reach, thin
from mofnet_kernels.constants import Array

MOST_BYTES = 14_500_000
MOST_POINTS = 2000


def _layout(nodes: int, tails: Array, heads: Array, sources: Array) -> list[list[float]]:
    """Columns by the number of arcs from a source; within one, each node goes near those that feed it."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    links = csr_array((np.ones(len(tails)), (tails.astype(np.int32), heads.astype(np.int32))), shape=(nodes, nodes))
    steps = dijkstra(links, indices=sources, unweighted=True, min_only=True) if len(sources) else np.zeros(nodes)
    column, height = np.where(np.isfinite(steps), steps, 0), np.zeros(nodes)
    if not column.any():
        angle = 2 * np.pi * np.arange(nodes) / max(nodes, 1)
        return np.round([np.cos(angle), np.sin(angle)], 4).tolist()
    column[np.setdiff1d(heads, tails)] = column[tails].max() + 1  # nodes that only receive go last
    for level in np.unique(column):
        members, feeding = np.flatnonzero(column == level), (column[heads] == level) & (column[tails] < level)
        pull = np.bincount(heads[feeding], height[tails[feeding]], nodes) / np.maximum(
            1, np.bincount(heads[feeding], None, nodes)
        )
        height[members[np.argsort(pull[members], kind="stable")]] = (np.arange(len(members)) + 0.5) / len(members)
    return [column.tolist(), height.round(4).tolist()]


def _free_arcs(model: Model, arcs: Array) -> list[tuple[int, float]]:
    """Of these arcs, the place of each that costs nothing, and the least that it can carry forwards."""
    free = np.flatnonzero(np.isin(arcs, model.free_arcs))
    return list(zip(free.tolist(), model.user_amounts(np.maximum(model.lower[arcs[free]], 0)).tolist(), strict=True))


def _exact(values: Array) -> list[Any]:
    """Whole numbers that a script's floats would round go as text."""
    return [
        str(value) if isinstance(value, int) and abs(value) >= FLOAT_INTEGERS else value for value in values.tolist()
    ]


def _data(front: FrontData, rows: Array, room: int) -> dict[str, Any] | None:
    """Each plan as its changes from the one before, over the arcs that any uses. None if they overrun the room."""
    model = front.model
    changes, before = [], np.zeros(len(model.tails), np.int64)
    for row in rows:
        flow = front.flow(row)
        changed = listed_arcs(model, np.flatnonzero(flow != before))
        changes.append((changed, flow[changed]))
        before, room = flow, room - 4 * len(changed)
        if room < 0:
            return None
    arcs = np.unique(np.concatenate([changed for changed, _ in changes]))
    origins, unlimited = model.origins or Origins.plain(model.nodes, len(model.tails)), model.upper[arcs] == NO_LIMIT
    nodes, ends = np.unique(np.append(*origins.ends(model.tails, model.heads, arcs)), return_inverse=True)
    supply = model.supply[: origins.entries].reshape(-1, max(1, len(origins.sites))).sum(axis=0, dtype=float)[nodes]
    tails, heads = ends.reshape(2, -1)
    summary = f"{front.summary()}."
    if len(rows) < len(front):
        percent = np.ceil(1e4 * reach(front, rows)) / 100
        summary += f" {len(rows):,} are shown. Each of the others is within {percent:g}% of one,"
        summary += " with each objective scaled to its range."
    return {
        "summary": summary,
        "objectives": model.objectives,
        "signs": front.model.signs.tolist(),
        "styles": STYLES,
        "continuous": front.has_faces and len(model.objectives) == 2,
        "numbers": (rows + 1).tolist(),
        "exact": not model.reports_floats,
        "totals": front.texts(rows),
        "kinds": front.kinds[rows].tolist(),
        "start": int(np.abs(rows - front.knee()).argmin()),
        "changes": [
            [np.diff(np.searchsorted(arcs, changed), prepend=0).tolist(), _exact(flow)] for changed, flow in changes
        ],
        "arcs": plan_table(model, before, arcs).number[1].tolist(),
        "labels": {name: list(map(str, texts)) for name, texts in arc_labels(model, arcs)},
        "free": _free_arcs(model, arcs) if front.has_faces and not model.origins else [],
        "tails": tails.tolist(),
        "heads": heads.tolist(),
        "capacity": _exact(np.where(unlimited, -1, model.user_amounts(np.where(unlimited, 0, model.upper[arcs])))),
        "costs": [_exact(model.user_costs(k)[arcs]) for k in range(len(model.objectives))],
        "names": [str(origins.sites[node]) for node in nodes.tolist()],
        "roles": np.sign(supply).astype(int).tolist(),
        "layout": _layout(len(nodes), tails[tails != heads], heads[tails != heads], np.flatnonzero(supply > 0)),
    }


def write_report(front: FrontData, path: FilePath, title: str | None) -> None:
    check_suffix(path, "a report", (".html", ".htm"))
    if not len(front):
        raise InputError("the front has no points to report")
    library, here = require("plotly.offline", "report").get_plotlyjs(), files(__package__)
    template, script = (here.joinpath(name).read_text("utf-8") for name in ("page.html", "page.js"))
    most = MOST_POINTS
    while most:
        rows = thin(front, most)
        if data := _data(front, rows, MOST_BYTES - len(library)):
            text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")  # so that no name can end the script
            page = (
                Template(template)
                .substitute(title=escape(title or "Trade-offs"), library=library, data=text, script=script)
                .encode()
            )
            if len(page) <= MOST_BYTES:
                with replacing(path) as file:
                    file.write(page)
                return
        most = min(most, len(rows)) // 2
    raise InputError("the plans of this network use too many arcs for a page of 15 MB: write one with --flows instead")
