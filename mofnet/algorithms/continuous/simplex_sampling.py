"""Representatives on a continuous front of three or more objectives, chosen farthest first (Gonzalez 1985).

The front is cut into simplices. Invariant: a simplex's `reach` bounds the distance from any of its points to the
nearest representative, since distance from a representative is greatest at a corner. One whose reach is well past the
farthest corner is halved across its longest edge, which either finds a point that is farther or lowers the bound.
"""

from typing import NamedTuple

import numpy as np

from mofnet.algorithms.continuous.efficient_faces import MARGIN
from mofnet.algorithms.coverage import Request
from mofnet.problem.points import WHOLE_SHARE, Mixtures
from mofnet.resources import check_memory
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

LOOSE = 1.1  # the coverage may overstate the truth by this factor; nearer 1, the simplices grow many
MANY_REPRESENTATIVES = 150  # from so many on, they are added in batches
LOOSER = 1.4  # and the coverage may overstate the truth by this factor
BATCH_SEPARATION = 0.7  # of the largest distance: how far apart those of one batch are
FEW_ROWS = 40  # for more, a tree is quicker
SECONDS_PER_CELL = 4e-6  # of one step
FINEST = 2.0**-30  # of the front's size: a simplex this small is not halved, and its shares stay exact
DISTANCES_AFTER_STOP = 1_000_000  # that are still taken
DISTANCES_PER_REPRESENTATIVE = 2000  # what choosing one costs besides
CHUNK = 1 << 20  # distances taken at a time


class Cells(NamedTuple):
    """Simplices, each within one of the front's own."""

    parts: Array  # (cells, corners): the extreme points of that one
    shares: Array  # (cells, corners, corners): how each corner mixes them
    place: Array  # (cells, corners, objectives)
    nearest: Array  # (cells, corners): the distance to the nearest representative
    reach: Array

    def take(self, chosen: Array) -> "Cells":
        return Cells._make(column[chosen] for column in self)

    def seen_from(self, rows: Array) -> "Cells":
        """With these further representatives. Of many, a cell is measured only from the one nearest its middle."""
        if len(rows) > FEW_ROWS:
            from scipy.spatial import KDTree

            tree = KDTree(rows, balanced_tree=False)
            nearest, middle = tree.query(self.place)[0], tree.query(self.place.mean(axis=1))[1]
            reach = np.linalg.norm(self.place - rows[middle, None], axis=2).max(axis=1)
            return self._replace(nearest=np.minimum(self.nearest, nearest), reach=np.minimum(self.reach, reach))
        nearest, reach = self.nearest, self.reach
        for some_rows in np.array_split(rows, min(len(rows), 1 + len(rows) * nearest.size // CHUNK)):
            distance = np.linalg.norm(self.place - some_rows[:, None, None], axis=3)
            nearest = np.minimum(nearest, distance.min(axis=0))
            reach = np.minimum(reach, distance.max(axis=2).min(axis=0))
        return self._replace(nearest=nearest, reach=reach)

    def far_corners(self, most: int, spacing: float) -> tuple[Array, ...]:
        """The farthest corner, and up to so many that are nearly as far from the representatives and each other."""
        nearest = self.nearest.ravel()
        places = self.place.reshape(self.nearest.size, -1)
        far = np.array([nearest.argmax()])
        if most > 1:
            from scipy.spatial import KDTree

            apart = max(BATCH_SEPARATION * nearest.max(), spacing)
            far = np.flatnonzero(nearest >= apart)
            far = far[np.argsort(-nearest[far], kind="stable")]
            boxes = (places[far] // (apart / 2)) @ np.random.default_rng(0).random(places.shape[1])
            far = far[np.sort(np.unique(boxes, return_index=True)[1])]  # one from each, so that pairs are few
            far = np.delete(far, KDTree(places[far]).query_pairs(apart, output_type="ndarray")[:, 1])[:most]
        return np.unravel_index(far, self.nearest.shape)

    def edges(self) -> Array:
        """The length between each two corners, in a representative for each cell."""
        lengths = np.linalg.norm(self.place[:, :, None] - self.place[:, None], axis=3)
        return lengths.reshape(len(lengths), self.parts.shape[1] ** 2)

    def halved(self, rows: Array) -> "Cells":
        count = len(self.parts)
        ends = np.divmod(self.edges().argmax(axis=1), self.parts.shape[1])
        halves = Cells._make(np.concatenate([column, column]) for column in self)
        cell = np.arange(2 * count)
        moved, kept = np.concatenate(ends), np.concatenate(ends[::-1])
        for column in (halves.shares, halves.place):
            column[cell, moved] = (column[cell, moved] + column[cell, kept]) / 2
        halves.nearest[cell, moved] = np.inf
        return halves.seen_from(rows)


def rows_on_simplices(placed: Array, simplices: Array, request: Request, control: Control) -> tuple[Mixtures, float]:
    """The representatives and their coverage. With a spacing, one is added only if it is that far from all."""
    count, corners = simplices.shape
    shares = np.tile(np.identity(corners), (count, 1, 1))
    cells = Cells(simplices, shares, placed[simplices], np.full((count, corners), np.inf), np.full(count, np.inf))
    margin = MARGIN * float(np.linalg.norm(np.ptp(placed, axis=0)))
    spacing = float(request.spacing or 0) + margin
    radius = spacing if request.spacing else float(request.coverage or 0) - 2 * margin
    rows = placed[:0]
    chosen = []
    covered, work = 0.0, 0
    cell, corner = np.unravel_index([cells.place[:, :, 0].argmin()], simplices.shape)
    while True:
        chosen.append((cells.parts[cell], cells.shares[cell, corner]))
        rows = np.vstack([rows, cells.place[cell, corner]])
        cells = _refined(cells.seen_from(rows[-len(cell) :]), rows, radius, FINEST * margin / MARGIN, control)
        work += cells.nearest.size + DISTANCES_PER_REPRESENTATIVE
        done = cells.reach <= radius
        covered = cells.reach[done].max(initial=covered)
        cells = cells.take(~done)
        if (
            not len(cells.reach)
            or cells.nearest.max() < spacing
            or len(rows) == request.size
            or (control.stopped and work > DISTANCES_AFTER_STOP)
        ):
            break
        most = 1 if len(rows) < MANY_REPRESENTATIVES else min(len(rows), (request.size or 2 * len(rows)) - len(rows))
        cell, corner = cells.far_corners(most, spacing)
        control.reserve = SECONDS_PER_CELL * len(cells.reach)
    parts, mixing = map(np.concatenate, zip(*chosen, strict=True))
    whole = np.floor(mixing * WHOLE_SHARE).astype(np.int64)
    whole[np.arange(len(whole)), whole.argmax(axis=1)] += WHOLE_SHARE - whole.sum(axis=1)
    return Mixtures(parts, whole), float(cells.reach.max(initial=covered)) + margin


def _refined(cells: Cells, rows: Array, radius: float, finest: float, control: Control) -> Cells:
    """Halve until the reach is within the radius, or little more than a corner's distance that is past it."""
    while not control.stopped:
        farthest_corner = cells.nearest.max(initial=0)
        loose = cells.reach > (
            (LOOSE if len(rows) < MANY_REPRESENTATIVES else LOOSER) * farthest_corner
            if farthest_corner > radius
            else radius
        )
        loose[loose] = cells.take(loose).edges().max(axis=1, initial=0) > finest
        if not loose.any():
            break
        with control.stopping():
            check_memory(2 * sum(column.nbytes for column in cells), "so fine a representation")
            halves = cells.take(loose).halved(rows)
            cells = Cells._make(map(np.concatenate, zip(cells.take(~loose), halves, strict=True)))
    return cells
