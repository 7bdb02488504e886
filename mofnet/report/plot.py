"""Drawing a front with matplotlib."""

from typing import Any

import numpy as np

from mofnet.errors import InputError, check_choice, require
from mofnet.formats.files import FilePath, replacing, suffix
from mofnet.front import Front
from mofnet.problem.points import EXTREME, SUPPORTED
from mofnet.report.styles import STYLES
from mofnet.report.thinning import thin, unit_cube
from mofnet_kernels.constants import Array


def _label(front: Front, objective: int) -> str:
    name = front.objectives[objective]
    return name.replace("$", r"\$") + " (maximised)" * (name in front.network.maximize)


def _title(front: Front, shown: int) -> str:
    title = f"{len(front):,} {'non-dominated ' * bool(front.proven.all())}point{'s' * (len(front) != 1)}"
    title += "" if front.complete else " (not the whole front)" if front.finished else " (partial result)"
    return title + f", {shown:,} drawn" * (shown < len(front))


def _scatter(ax: Any, front: Front, rows: Array, x: int, y: int) -> None:
    kinds = front._found.points.kind
    for kind in reversed(range(len(STYLES))):
        label, colour, marker, size = STYLES[kind]
        chosen = rows[kinds[rows] == kind]
        if len(chosen):
            area = size * np.clip(160 / np.sqrt((kinds[rows] <= kind).sum()), 2, 24)
            ax.scatter(
                *front.points[chosen][:, [x, y]].T, s=area, color=colour, marker=marker, zorder=5 - kind,
                linewidths=0.8 * (marker == "x"), rasterized=len(chosen) > 5000,
                label=f"{label} ({(kinds == kind).sum():,})",
            )  # fmt: skip
    ax.set(xlabel=_label(front, x), ylabel=_label(front, y))
    ax.grid(alpha=0.25)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:,.12g}")
    ax.locator_params(nbins=5)


def _legend(holder: Any, ax: Any, **place: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    for handle in holder.legend(handles[::-1], labels[::-1], frameon=False, **place).legend_handles:
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([30])


def _parallel(ax: Any, front: Front, rows: Array) -> None:
    from matplotlib.collections import LineCollection

    cube, kinds, axes = unit_cube(front), front._found.points.kind, np.arange(len(front.objectives))
    for kind in reversed(range(len(STYLES))):
        if len(chosen := rows[kinds[rows] == kind]):
            lines = np.stack(np.broadcast_arrays(axes, cube[chosen]), axis=2)
            label, alpha = f"{STYLES[kind][0]} ({(kinds == kind).sum():,})", np.clip(4 / np.sqrt(len(rows)), 0.1, 1)
            ax.add_collection(LineCollection(list(lines), colors=STYLES[kind][1], linewidths=0.8, alpha=alpha))
            ax.plot([], [], color=STYLES[kind][1], label=label)
    for k, best, worst in zip(axes, front.ideal.tolist(), front.nadir.tolist(), strict=True):
        ax.plot([k, k], [0, 1], color="black", linewidth=0.8, marker="_")
        ax.text(k, -0.02, f"{best:,.10g}", ha="center", va="top")
        ax.text(k, 1.02, f"{worst:,.10g}", ha="center", va="bottom")
    ax.set_xticks(axes, [_label(front, k) for k in axes.tolist()])
    ax.set_yticks([0, 1], ["best", "worst"])
    ax.set(xlim=(-0.3, axes[-1] + 0.3), ylim=(-0.1, 1.1), title=_title(front, len(rows)))
    _legend(ax, ax, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=4)


def plot(front: Front, ax: Any, style: str, new_figure: Any = None) -> Any:
    check_choice("style", style, ("auto", "pairs", "parallel"))
    if not len(front):
        raise InputError("the front has no points to draw")
    p, new_figure = len(front.objectives), new_figure or require("matplotlib.pyplot", "plot").figure
    if p > 2 and (style == "pairs" or (style == "auto" and p <= 4 and ax is None)):
        if ax is not None:
            raise InputError("the style 'pairs' makes its own axes")
        figure = new_figure(figsize=(1 + 3 * (p - 1), 0.6 + 2.8 * (p - 1)), layout="constrained")
        grid, rows = figure.subplots(p - 1, p - 1, sharex="col", sharey="row"), thin(front, 20_000)
        for row, column in np.ndindex(grid.shape):
            grid[row, column].set_visible(column <= row)
            if column <= row:
                _scatter(grid[row, column], front, rows, column, row + 1)
                grid[row, column].label_outer()
        figure.suptitle(_title(front, len(rows)))
        _legend(figure, grid[0, 0], loc="upper right", bbox_to_anchor=(0.95, 0.9))
        return grid
    ax = ax or new_figure(figsize=(7, 4.5), layout="constrained").subplots()
    if p != 2 or style == "parallel":
        _parallel(ax, front, thin(front, 1500))
        return ax
    rows = thin(front, 20_000)
    _scatter(ax, front, rows, 0, 1)
    hull = front.points[front._found.points.kind <= (EXTREME if front.complete else SUPPORTED)]
    if len(hull) > 1:
        ax.plot(
            *hull.T, color=STYLES[0][1], linewidth=0.7, zorder=1, label="hull" + " of the rows" * (not front.complete)
        )
    ax.set_title(_title(front, len(rows)))
    _legend(ax, ax, loc=("upper right", "lower right", "upper left", "lower left")[int((front._signs < 0) @ [1, 2])])
    return ax


def check_picture(path: FilePath) -> None:
    check_choice("kind of picture", suffix(path), (".png", ".svg", ".pdf", ".jpg", ".jpeg"))
    require("matplotlib", "plot")


def save_figure(figure: Any, path: FilePath) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=suffix(path)[1:], dpi=130)


def save_picture(front: Front, path: FilePath) -> None:
    """Needs no display."""
    axes = plot(front, None, "auto", require("matplotlib.figure", "plot").Figure)
    save_figure(np.ravel(axes)[0].figure, path)
