"""Where things are drawn: the position of each site, and the site and period of each part of a plan.

Sites stand at their own coordinates if they have any. Otherwise they stand in columns from the sources, or in a picture
of their distances.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from mofnet.decisions.resources import NONE, SHARED, Resources
from mofnet.model.expansion_map import BACK
from mofnet.model.numbers import BEYOND
from mofnet.model.scaled_model import Model
from mofnet.problem.graph import link_matrix, strong_components
from mofnet_kernels.constants import Array

WIDTH = 1.6  # of a made-up layout, whose height is 1
FEW_SITES = 20  # with more, a meshed or long network is laid out by its distances
MOST_LAID_OUT_SITES = 1000  # with more, that takes too long
MOST_COLUMNS = 15
SPRING_ROUNDS = 60
MOST_GUESSES = 20  # steps from a site with coordinates to one without
MARGIN = 0.15  # round the sites in use, as a share of their extent
MOST_BACKDROP_LANES = 20_000  # that are drawn there
NO_PERIOD = -1
LEAST_LAYERS = 3
REPEATED = 0.9  # the share of a layer's links that the next must have too


class Links(NamedTuple):
    tails: Array
    heads: Array

    def among(self, sites: Array, count: int) -> "Links":
        """Those between these sites, by their places among them."""
        place = np.full(count, -1)
        place[sites] = np.arange(len(sites))
        tails, heads = place[self.tails], place[self.heads]
        kept = (tails >= 0) & (heads >= 0) & (tails != heads)
        return Links(tails[kept], heads[kept])


def projected(coordinates: Array | None, links: Links, shown: Array) -> Array | None:
    """East and north of every site, at one scale. Those that lack them go among their neighbours."""
    if coordinates is None:
        return None
    places = np.where((np.abs(coordinates) < BEYOND).all(axis=1, keepdims=True), coordinates, np.nan)
    known = ~np.isnan(places[:, 0])
    if 2 * known[shown].sum() <= len(shown) or not np.ptp(places[shown][known[shown]], axis=0).any():
        return None
    for degree in (1, 1e6):  # DIMACS has millionths
        east, north = np.abs(places[known]).max(axis=0) / degree
        if east <= 180 and 1 <= north <= 85:
            places[:, 0] *= np.cos(np.radians(places[known, 1].mean() / degree))
    one, other = np.append(links.tails, links.heads), np.append(links.heads, links.tails)
    for _ in range(MOST_GUESSES if not known.all() else 0):
        leads = known[one] & ~known[other]
        counts = np.bincount(other[leads], minlength=len(places))
        for axis in places.T:
            axis[counts > 0] = np.bincount(other[leads], axis[one[leads]], len(places))[counts > 0] / counts[counts > 0]
        known |= counts > 0
    places[~known] = places[known].mean(axis=0)
    return (places - places[shown].min(axis=0)) / np.ptp(places[shown], axis=0).max()


def backdrop(places: Array, links: Links) -> Array:
    """The ends of the lanes near the sites in use, which span from 0 to at most 1; if many, the most central."""
    pairs = np.unique(np.minimum(*links) * len(places) + np.maximum(*links))
    ends = np.hstack([places[sites] for sites in np.divmod(pairs, len(places))])
    away = np.abs(ends - 0.5).max(axis=1)
    nearest = np.argsort(away)[:MOST_BACKDROP_LANES]
    return ends[nearest[away[nearest] <= 1 + MARGIN]]


def made_up(sites: int, links: Links, sources: Array) -> Array:
    places = _columns(sites, links, sources)
    if not sites:
        return places
    meshed = np.bincount(strong_components(*links, sites)).max() > sites / 2
    if FEW_SITES < sites <= MOST_LAID_OUT_SITES and (meshed or places[:, 0].max() > MOST_COLUMNS):
        places = _by_distances(sites, links)
    extent = np.ptp(places, axis=0)
    return np.where(extent > 0, (places - places.min(axis=0)) / np.where(extent > 0, extent, 1), 0.5) * [WIDTH, 1]


def _columns(sites: int, links: Links, sources: Array) -> Array:
    """By the number of arcs from a source; within one, each site goes near those that feed it."""
    tails, heads = links
    steps = np.zeros(sites)
    unfed = np.setdiff1d(sources, heads)
    if len(sources):
        sources = unfed if len(unfed) else sources
        steps = dijkstra(link_matrix(tails, heads, sites), indices=sources, unweighted=True, min_only=True)
    column = np.where(np.isfinite(steps), steps, 0)
    height = np.zeros(sites)
    if not column.any():
        angle = 2 * np.pi * np.arange(sites) / max(sites, 1)
        return np.column_stack([np.cos(angle), np.sin(angle)])
    sinks = np.setdiff1d(heads, tails)  # go last
    column[sinks] = column[tails[np.isin(heads, sinks)]].max(initial=0) + 1
    for level in np.unique(column):
        members = np.flatnonzero(column == level)
        feeding = (column[heads] == level) & (column[tails] < level)
        summed = np.bincount(heads[feeding], height[tails[feeding]], sites)
        pull = summed / np.maximum(1, np.bincount(heads[feeding], None, sites))
        height[members[np.argsort(pull[members], kind="stable")]] = (np.arange(len(members)) + 0.5) / len(members)
    return np.column_stack([column, height])


def _by_distances(sites: int, links: Links) -> Array:
    """Classical scaling of the counts of arcs between them, then stress majorisation (Gansner and others 2004)."""
    apart = dijkstra(link_matrix(*links, sites), directed=False, unweighted=True)
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() / 2 + 1
    squares = apart**2
    sizes, axes = np.linalg.eigh(squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean())
    start = axes[:, [-1, -2]] * np.sqrt(np.abs(sizes[[-1, -2]]) / 2)
    places = start[:, 0] + 1j * start[:, 1] + 0.01 * np.exp(1j * np.arange(sites))  # so that no two coincide
    pull = np.where(apart > 0, 1 / np.maximum(squares, 1), 0)
    for _ in range(SPRING_ROUNDS):
        offsets = places[:, None] - places
        wanted = places + apart * offsets / np.maximum(np.abs(offsets), 1e-9)
        places = (pull * wanted).sum(axis=1) / pull.sum(axis=1)
    return np.column_stack([places.real, places.imag])


class Places(NamedTuple):
    sites: Sequence[Hashable]
    periods: Sequence[Hashable]
    site: Array  # of each node in a period
    period: Array  # NO_PERIOD for a source that feeds them all
    inferred: bool = False  # the periods were not given, but read off a network that repeats itself

    def of_items(self, resources: Resources, chosen: Array) -> tuple[Array, Array, Array]:
        """The sites that these items lead from and to, and their periods. A constraint has any sites and no period."""
        expansion, model = resources.expansion, resources.model
        own = expansion.entries_of(slice(None))
        arcs, is_constraint = resources.arc_of[chosen], resources.kind[chosen] > SHARED
        places = np.where(arcs != NONE, arcs, np.where(is_constraint, 0, chosen))
        start, end = (
            np.append(np.where(expansion.kind <= BACK, expansion.entry_of[nodes], own), resources.sources)[places]
            for nodes in (model.tails, model.heads)
        )
        period = self.period[np.where(self.period[start] == NO_PERIOD, end, start)]
        return self.site[start], self.site[end], np.where(is_constraint, NO_PERIOD, period)


def places_of(resources: Resources) -> Places:
    expansion = resources.expansion
    if (
        not (resources.model.expansion or resources.model.side_rows)
        and resources.model.coordinates is None
        and (layers := _layers(resources.model, resources.sources))
    ):
        return layers
    layer, site = np.divmod(np.arange(expansion.entries), max(1, len(expansion.sites)))
    return Places(expansion.sites, expansion.periods, site, layer % expansion.period_count)


def _layers(model: Model, sources: Array) -> Places | None:
    """A model over time that came already expanded: one source feeds layers that are numbered in turn, and alike."""
    if len(sources) != 1:
        return None
    source = int(sources[0])
    nodes = len(model.supply)
    blocks = [size for size in (source, nodes - 1 - source) if size]
    counts = np.arange(min(blocks, default=0), LEAST_LAYERS - 1, -1)
    for count in counts[np.all([size % counts == 0 for size in blocks], axis=0)].tolist() if blocks else ():
        widths = [size // count for size in blocks]
        site = np.concatenate([np.arange(size) % width for size, width in zip(blocks, widths, strict=True)])
        period = np.concatenate([np.arange(size) // width for size, width in zip(blocks, widths, strict=True)])
        site[blocks[0] :] += widths[0]
        site, period = np.insert(site, source, sum(widths)), np.insert(period, source, NO_PERIOD)
        if _repeats(model, site, period, count):
            first = np.unique(site, return_index=True)[1]
            return Places([model.nodes[node] for node in first.tolist()], range(1, count + 1), site, period, True)
    return None


def _repeats(model: Model, site: Array, period: Array, count: int) -> bool:
    """Whether the source feeds each layer, and the links of each are in the next too, leading on or round."""
    start, end = period[model.tails], period[model.heads]
    if (end == NO_PERIOD).any() or len(np.unique(end[start == NO_PERIOD])) < count:
        return False
    lead = np.where(start == NO_PERIOD, 0, (end - start) % count)
    if (start == NO_PERIOD).all() or lead.max() > count // 2:
        return False
    links = np.unique(((site[model.tails] * len(site) + site[model.heads]) * (lead.max() + 1) + lead) * count + end)
    early = links[links % count < count - 1]
    return bool(np.isin(early + 1, links).mean() >= REPEATED)
