"""What the page needs to draw the network and its chart over time."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mofnet.decisions.resources import NONE, SHARED, SUPPLY, Resources
from mofnet.model.expansion_map import BACK
from mofnet.model.figures import brief
from mofnet.model.scaled_model import Model
from mofnet.report.page.layout import NO_PERIOD, Links, Places, backdrop, made_up, projected
from mofnet_kernels.constants import Array

MOST_MODES, MOST_SERIES = 6, 8  # that can be told apart
MANY_FED = 12  # a source that feeds more sites in every period is drawn at them
_MODE = re.compile(r"mod[eo]|type|kind|carrier|fuel|vehicle|highway|class|art\b", re.IGNORECASE)


def coded(cells: Sequence[Any]) -> tuple[list[str], list[int]]:
    """The distinct texts, and the place of each cell among them."""
    places: dict[str, int] = {}
    codes = [places.setdefault(str(cell), len(places)) for cell in cells]
    return list(places), codes


def _grouped(texts: Sequence[str], sizes: Array, most: int) -> dict[str, Any]:
    """The largest groups by name, and the rest as one. An item with no text is in none."""
    names, codes = coded(texts)
    ranked = [at for at in np.argsort(-np.bincount(codes, sizes, len(names)), kind="stable").tolist() if names[at]]
    kept = ranked if len(ranked) <= most else ranked[: most - 1]
    place = dict.fromkeys(ranked, len(kept)) | {at: rank for rank, at in enumerate(kept)}
    rest = ["other"] if len(kept) < len(ranked) else []
    return {"names": [names[at] for at in kept] + rest, "of": [place.get(code, -1) for code in codes]}


def _modes(model: Model, lanes: Array) -> tuple[str, list[str]] | None:
    """The column of labels that says how lanes run, and its text for each of these; -1 stands for no lane."""
    found = {name: [texts[arc] if arc >= 0 else "" for arc in lanes.tolist()] for name, texts in model.labels.items()}
    counts = {name: len(set(texts) - {""}) for name, texts in found.items()}
    named = [name for name in found if _MODE.search(name) and counts[name] > 1]
    few = [name for name in found if 1 < counts[name] <= min(MOST_MODES, len(lanes) / 2)]
    return next(((name, found[name]) for name in named + few), None)


def _bands(model: Model, arcs: Array) -> list[str]:
    """For arcs that have no names: their last cost, in bands that are cut at its widest gaps."""
    costs = model.user_costs(len(model.objectives) - 1, arcs).astype(float)
    levels = np.unique(costs)
    starts = np.sort(np.append(0, 1 + np.argsort(-np.diff(levels))[: MOST_SERIES - 1]))
    spans = [" to ".join(dict.fromkeys(map(brief, band[[0, -1]].tolist()))) for band in np.split(levels, starts[1:])]
    bands = np.searchsorted(levels[starts], costs, "right") - 1
    return [f"{model.objectives[-1]} {spans[band]}" for band in bands.tolist()]


class Drawing:
    def __init__(self, resources: Resources, places: Places, chosen: Array, sizes: Array) -> None:
        """`chosen` has the items that any plan uses, and `sizes` the most that it does."""
        self.resources, self.places, self.chosen, self.sizes = resources, places, chosen, sizes
        self.tails, self.heads, self.period = places.of_items(resources, chosen)
        self.kind = resources.kind[chosen]
        self.count = len(places.sites)
        shared = places.site[places.period == NO_PERIOD]
        self.fed = np.isin(self.tails, shared) & (self.kind <= BACK)
        drawn = self.kind < SUPPLY
        if len(np.unique(self.heads[self.fed])) > MANY_FED:
            self.tails = np.where(self.fed, self.heads, self.tails)
        self.sites = np.unique(np.append(self.tails[drawn], self.heads[drawn]))
        if choices := resources.model.choices:  # a site that is never opened is drawn too
            self.sites = np.union1d(self.sites, choices.sites)
        # As in a trip or an assignment.
        self.one_unit = bool(sizes[self.kind <= SUPPLY].max(initial=0) == 1 and not resources.model.divisible)
        self.modes = _modes(resources.model, np.where(self.kind <= BACK, chosen, -1))

    def place_of(self, sites: Array) -> list[int]:
        """Among those that are drawn; -1 for the others."""
        place = np.full(self.count, -1)
        place[self.sites] = np.arange(len(self.sites))
        return list(place[sites].tolist())

    def _lanes(self) -> Array:
        """For each item, a number that it shares with itself in other periods."""
        expansion = self.resources.expansion
        if not self.places.inferred:
            arcs = self.resources.arc_of[self.chosen]
            rows = np.where(arcs == NONE, self.tails, expansion.row[arcs]) if len(expansion.row) else self.tails
            kind = np.where(arcs == NONE, SUPPLY, self.resources.kind[arcs])
            return np.unique(rows * (SUPPLY + 1) + kind, return_inverse=True)[1]
        costs = np.pad(self.resources.model.costs, ((0, 0), (0, len(self.resources.sources))))[:, self.chosen]
        keys = np.vstack([self.tails, self.heads, self.kind, self.fed, costs])
        return np.unique(keys, axis=1, return_inverse=True)[1].ravel()

    def _positions(self, sources: Array) -> dict[str, Any]:
        """The backdrop has the lanes nearby on a map; and elsewhere, those of the other routes of a trip."""
        links = Links(*self.places.of_items(self.resources, np.flatnonzero(self.resources.kind <= BACK))[:2])
        places = projected(self.resources.model.coordinates, links, self.sites) if len(self.sites) else None
        if places is not None:
            at = places[self.sites]
            behind = backdrop(places, links)
        else:
            links = (links if self.places.inferred else Links(self.tails, self.heads)).among(self.sites, self.count)
            at = made_up(len(self.sites), links, sources)
            behind = np.hstack([at[links.tails], at[links.heads]]) if self.one_unit and len(sources) == 1 else at[:0]
        return {"map": places is not None, "at": at.round(5).T.tolist(), "backdrop": behind.round(4).tolist()}

    def _series(self) -> dict[str, Any]:
        """By title, the ways to stack a period's amounts."""
        sites = self.places.sites
        series = {}
        if self.places.inferred:
            texts = np.full(len(self.chosen), "", object)
            texts[self.fed] = _bands(self.resources.model, self.chosen[self.fed])
            series["supply by tariff"] = texts.tolist()
        else:
            supplies = zip(self.tails.tolist(), self.kind == SUPPLY, strict=True)
            series["supply by source"] = [str(sites[site]) if is_supply else "" for site, is_supply in supplies]
        if self.modes:
            series[f"flow by {self.modes[0]}"] = self.modes[1]
        if self.resources.expansion.products:
            products = dict(self.resources.columns(self.chosen))["product"]
            series["supply by product"] = np.where(self.kind == SUPPLY, list(map(str, products)), "").tolist()
        return {title: _grouped(texts, self.sizes, MOST_SERIES) for title, texts in series.items()}

    def content(self) -> dict[str, Any]:
        places = self.places
        supply = self.resources.model.supply[: len(self.places.site)].astype(float)
        roles = np.sign(np.bincount(places.site, supply, self.count))[self.sites]
        return {
            "sites": [str(places.sites[site]) for site in self.sites.tolist()],
            "count": self.count,
            "roles": roles.astype(int).tolist(),
            "tails": np.where(self.kind > SHARED, -1, self.place_of(self.tails)).tolist(),
            "heads": self.place_of(self.heads),
            "period": self.period.tolist(),
            "lane": self._lanes().tolist(),
            "fed": np.flatnonzero(self.fed).tolist(),
            "modes": self.modes and _grouped(self.modes[1], self.sizes, MOST_MODES),
            "periods": list(map(str, places.periods)),
            "oneUnit": self.one_unit,
            "inferred": places.inferred,
            "series": self._series() if places.periods else {},
            **self._positions(np.flatnonzero(roles > 0)),
        }
