"""Where and when each thing of a plan is, for drawing: at which site, and in which period."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from mofnet.decisions.items import Items
from mofnet.model.origins import BACK
from mofnet.model.scaled import Model
from mofnet_kernels.constants import Array

NO_PERIOD = -1
LEAST_LAYERS = 3
REPEATED = 0.9  # the share of a layer's links that the next must have too


class Places(NamedTuple):
    sites: Sequence[Hashable]
    periods: Sequence[Hashable]
    site: Array  # of each node in a period
    period: Array  # NO_PERIOD for a source that feeds them all
    inferred: bool = False  # the periods were not given, but read off a network that repeats itself

    def of_items(self, items: Items, chosen: Array) -> tuple[Array, Array, Array]:
        """The sites that these items lead from and to, and their periods."""
        origins, model = items.origins, items.model
        own = origins.period * len(origins.sites) + origins.row
        start, end = (
            np.append(np.where(origins.kind <= BACK, origins.entry_of[nodes], own), items.sources)[chosen]
            for nodes in (model.tails, model.heads)
        )
        return self.site[start], self.site[end], self.period[np.where(self.period[start] == NO_PERIOD, end, start)]


def places_of(items: Items) -> Places:
    origins = items.origins
    if not items.model.origins and items.model.coordinates is None and (layers := _layers(items.model, items.sources)):
        return layers
    period, site = np.divmod(np.arange(origins.entries), max(1, len(origins.sites)))
    return Places(origins.sites, origins.periods, site, period)


def _layers(model: Model, sources: Array) -> Places | None:
    """A model over time that came already unfolded: one source feeds layers that are numbered in turn, and alike."""
    if len(sources) != 1:
        return None
    source, nodes = int(sources[0]), len(model.supply)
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
