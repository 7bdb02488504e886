"""Drawing a front with matplotlib."""

from contextlib import suppress
from textwrap import shorten
from typing import Any

import numpy as np

from mofnet.algorithms.continuous.efficient_faces import faces_of
from mofnet.decisions.abatement import Curve, needs_logarithms, price_name, saved_name, step_corners
from mofnet.errors import InputError, check_choice, counted, require
from mofnet.formats.design_table import design_in_words
from mofnet.formats.files import FilePath, replacing, suffix
from mofnet.problem.front_data import FrontData
from mofnet.report.shown_points import DESIGN_COLOURS, STYLES, thin, unit_cube
from mofnet_kernels.constants import EXTREME, SUPPORTED, Array

MOST_DOTS = 20_000
MOST_LINES = 1500
MOST_NAMED_DESIGNS, MOST_NUMBERED_DESIGNS = 10, 40
LEGEND_WIDTH = 48  # characters


def _label(front: FrontData, objective: int) -> str:
    name = front.model.objectives[objective].replace("$", r"\$")
    return f"{name} (maximised)" if front.model.signs[objective] < 0 else name


def _title(front: FrontData, shown: int) -> str:
    if front.has_faces and not front.model.choices:
        title = f"Divisible flows: {counted(len(front), 'extreme point')}, and the plans between"
    else:
        title = counted(len(front), "non-dominated point" if front.proven.all() else "point")
        if front.model.divisible:
            title += " of divisible flows"
    if front.model.choices:
        title += f" in {counted(len(front.open_choices), 'design')}"
    if not front.found.finished:
        title = f"PARTIAL: {title}"
    elif not front.found.complete:
        title += " (not the whole front)"
    return f"{title}, {shown:,} drawn" if shown < len(front) else title


def _scatter(ax: Any, front: FrontData, rows: Array, x: int, y: int) -> None:
    (_by_design if front.model.choices else _by_kind)(ax, front, rows, x, y)
    ax.set(xlabel=_label(front, x), ylabel=_label(front, y))
    _plain_ticks(ax)
    ax.locator_params(nbins=5)


def _by_design(ax: Any, front: FrontData, rows: Array, x: int, y: int) -> None:
    """Each has its number beside it, unless they are very many. A few are also named in the legend."""
    count = len(front.open_choices)
    for design in reversed(range(count)):
        colour, is_own = DESIGN_COLOURS[design % len(DESIGN_COLOURS)], front.designs == design
        words = shorten(design_in_words(front.model, front.open_choices[design]), LEGEND_WIDTH, placeholder=" ...")
        label = f"{design + 1}: {words}".replace("$", r"\$") if count <= MOST_NAMED_DESIGNS else None
        area, points = np.clip(200 / np.sqrt(len(rows)), 4, 30), front.points[rows[is_own[rows]]][:, [x, y]]
        ax.scatter(*points.T, s=area * (3 if len(points) < 5 else 1), color=colour, linewidths=0, label=label)
        if len(points) and count <= MOST_NUMBERED_DESIGNS:
            ax.annotate(design + 1, points[len(points) // 2], (4, 4), textcoords="offset points", color=colour, size=9)
        if front.has_faces:
            ax.plot(*np.where(is_own[:, None], front.points, np.nan).T, color=colour, linewidth=2)


def _by_kind(ax: Any, front: FrontData, rows: Array, x: int, y: int) -> None:
    kinds = front.kinds
    for kind in reversed(range(len(STYLES))):
        label, colour, marker, size = STYLES[kind]
        chosen = rows[kinds[rows] == kind]
        if len(chosen):
            area = size * np.clip(160 / np.sqrt((kinds[rows] <= kind).sum()), 2, 24)
            ax.scatter(
                *front.points[chosen][:, [x, y]].T,
                s=area,
                color=colour,
                marker=marker,
                zorder=5 - kind,
                linewidths=0.8 if marker == "x" else 0,
                rasterized=len(chosen) > 5000,
                label=f"{label} ({(kinds == kind).sum():,})",
            )


def _plain_ticks(ax: Any) -> None:
    ax.grid(alpha=0.25)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:,.12g}")


def _legend(holder: Any, ax: Any, **place: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    size = "small" if len(labels) > len(STYLES) else None
    for handle in holder.legend(handles[::-1], labels[::-1], frameon=False, fontsize=size, **place).legend_handles:
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([30])


def _parallel(ax: Any, front: FrontData, rows: Array) -> None:
    from matplotlib.collections import LineCollection

    cube = unit_cube(front)
    kinds = front.kinds
    axes = np.arange(len(front.model.objectives))
    for kind in reversed(range(len(STYLES))):
        if len(chosen := rows[kinds[rows] == kind]):
            lines = np.stack(np.broadcast_arrays(axes, cube[chosen]), axis=2)
            label = f"{STYLES[kind].label} ({(kinds == kind).sum():,})"
            alpha = np.clip(4 / np.sqrt(len(rows)), 0.1, 1)
            ax.add_collection(LineCollection(list(lines), colors=STYLES[kind].colour, linewidths=0.8, alpha=alpha))
            ax.plot([], [], color=STYLES[kind].colour, label=label)
    for k, best, worst in zip(axes, front.ideal.tolist(), front.nadir.tolist(), strict=True):
        ax.plot([k, k], [0, 1], color="black", linewidth=0.8, marker="_")
        ax.text(k, -0.02, f"{best:,.10g}", ha="center", va="top")
        ax.text(k, 1.02, f"{worst:,.10g}", ha="center", va="bottom")
    ax.set_xticks(axes, [_label(front, k) for k in axes.tolist()])
    ax.set_yticks([0, 1], ["best", "worst"])
    ax.set(xlim=(-0.3, axes[-1] + 0.3), ylim=(-0.1, 1.1), title=_title(front, len(rows)))
    _legend(ax, ax, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=4)


def _faces(ax: Any, front: FrontData, faces: list[list[int]], x: int, y: int) -> None:
    """Shade the shadow of each face."""
    from matplotlib.collections import PolyCollection
    from scipy.spatial import ConvexHull, QhullError

    shadows = []
    cube = unit_cube(front)
    for face in map(np.array, faces):
        with suppress(QhullError):  # it is a line from this side
            face = face[ConvexHull(cube[face][:, [x, y]]).vertices] if len(face) > 3 else face
        shadows.append(front.points[face][:, [x, y]])
    colour = STYLES[EXTREME].colour
    ax.add_collection(
        PolyCollection(shadows, facecolors=colour, edgecolors=colour, alpha=0.15, label="faces: all are plans")
    )


def _pairs(front: FrontData, new_figure: Any) -> Array:
    side = len(front.model.objectives) - 1
    figure = new_figure(figsize=(1 + 3 * side, 0.6 + 2.8 * side), layout="constrained")
    grid = figure.subplots(side, side, sharex="col", sharey="row")
    rows = thin(front, MOST_DOTS)
    faces = faces_of(front) if len(rows) == len(front) else []
    for row, column in np.ndindex(grid.shape):
        ax = grid[row, column]
        ax.set_visible(column <= row)
        if column <= row:
            if faces:
                _faces(ax, front, faces, column, row + 1)
            _scatter(ax, front, rows, column, row + 1)
            ax.label_outer()
    figure.suptitle(_title(front, len(rows)))
    _legend(figure, grid[0, 0], loc="upper right", bbox_to_anchor=(0.95, 0.9))
    return grid


def _plane(ax: Any, front: FrontData) -> None:
    rows = thin(front, MOST_DOTS)
    complete = front.found.complete
    _scatter(ax, front, rows, 0, 1)
    hull = front.points[front.kinds <= (EXTREME if complete else SUPPORTED)]
    if len(hull) > 1 and not front.model.choices:
        label = "front: every point is a plan" if front.has_faces else "hull" if complete else "hull of the rows"
        ax.plot(*hull.T, color=STYLES[EXTREME].colour, linewidth=2 if front.has_faces else 0.7, zorder=1, label=label)
    ax.set_title(_title(front, len(rows)))
    x_sign, y_sign = front.model.signs
    _legend(ax, ax, loc=f"{'upper' if x_sign > 0 else 'lower'} {'right' if y_sign > 0 else 'left'}")


def plot(front: FrontData, ax: Any, style: str, new_figure: Any = None) -> Any:
    check_choice("style", style, ("auto", "pairs", "parallel"))
    if not len(front):
        raise InputError("the front has no points to draw")
    objectives = len(front.model.objectives)
    new_figure = new_figure or require("matplotlib.pyplot", "plot").figure
    if objectives > 2 and (style == "pairs" or (style == "auto" and objectives <= 4 and ax is None)):
        if ax is not None:
            raise InputError("the style 'pairs' makes its own axes")
        return _pairs(front, new_figure)
    ax = ax or new_figure(figsize=(7, 4.5), layout="constrained").subplots()
    if objectives != 2 or style == "parallel":
        _parallel(ax, front, thin(front, MOST_LINES))
    else:
        _plane(ax, front)
    return ax


def plot_steps(front: FrontData, curve: Curve, ax: Any, new_figure: Any = None) -> Any:
    """The abatement curve."""
    new_figure = new_figure or require("matplotlib.pyplot", "plot").figure
    ax = ax or new_figure(figsize=(7, 4.5), layout="constrained").subplots()
    colour = STYLES[SUPPORTED].colour
    saved, price = step_corners(curve)
    ax.plot(saved, price, color=colour)
    if needs_logarithms(curve):
        ax.set_yscale("log")
    ax.fill_between(saved, price, color=colour, alpha=0.2, linewidth=0)
    title = "Marginal abatement curve" + ("" if curve.exact else " of the plans at hand")
    names = (name.replace("$", r"\$") for name in (saved_name(front.model, curve.cut), price_name(front.model, curve)))
    ax.set(xlabel=next(names), ylabel=next(names), title=title if front.found.finished else f"PARTIAL: {title}")
    ax.margins(x=0)
    ax.set_ylim(bottom=None if needs_logarithms(curve) else 0)
    _plain_ticks(ax)
    return ax


def check_picture(path: FilePath) -> None:
    check_choice("kind of picture", suffix(path), (".png", ".svg", ".pdf", ".jpg", ".jpeg"))
    require("matplotlib", "plot")


def save_figure(figure: Any, path: FilePath) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=suffix(path)[1:], dpi=130)


def save_picture(front: FrontData, path: FilePath, curve: Curve | None = None) -> None:
    """Of the points, or of this curve. It needs no display."""
    new_figure = require("matplotlib.figure", "plot").Figure
    axes = plot_steps(front, curve, None, new_figure) if curve else plot(front, None, "auto", new_figure)
    save_figure(np.ravel(axes)[0].figure, path)
