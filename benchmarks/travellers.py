"""Routes with known truth on any map of streets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from mptviz.core.arrays import Floats, Ints
from mptviz.core.geo import distance_m, moved
from mptviz.core.maps import MOTORWAY, PATH, Streets
from mptviz.core.times import from_epoch_s

_START_S = 1_747_036_800.0


@dataclass(frozen=True)
class Traveller:
    """Drives the roads, service roads included and one-way streets obeyed, or walks anything but motorways."""

    streets: Streets
    vehicle: bool

    @cached_property
    def graph(self) -> tuple[Floats, Ints, Ints, Floats, Ints]:
        """Places; links between them, with the line and the length of each; and the places that all connect."""
        streets, line = self.streets, self.streets.line_of_vertex
        places, node = np.unique(np.column_stack([streets.lat, streets.lon]), axis=0, return_inverse=True)
        first = np.flatnonzero((np.diff(line) == 0) & (np.diff(node) != 0))
        first = first[streets.rank[line[first]] != (PATH if self.vehicle else MOTORWAY)]
        oneway = streets.oneway[line[first]] * self.vehicle
        along, against = first[oneway >= 0], first[oneway <= 0]
        links = np.column_stack([node[np.r_[along, against + 1]], node[np.r_[along + 1, against]]])
        links, kept = np.unique(links, axis=0, return_index=True)
        length_m = distance_m(*places[links[:, 0]].T, *places[links[:, 1]].T)
        part = connected_components(csr_array((length_m, links.T), shape=(len(places),) * 2), connection="strong")[1]
        reachable = np.flatnonzero(part == np.bincount(part).argmax())
        return places, links, line[np.r_[along, against]][kept], length_m, reachable

    def route(self, rng: np.random.Generator, between_m: tuple[float, float]) -> Floats:
        """Latitudes and longitudes. It is not the shortest way: the traveller has a random liking for each street."""
        places, links, line, length_m, reachable = self.graph
        while True:
            liking = rng.lognormal(0, 0.4, len(self.streets))[line]
            graph = csr_array((length_m * liking, links.T), shape=(len(places),) * 2)
            far, before = dijkstra(graph, indices=rng.choice(reachable), return_predecessors=True, limit=between_m[1])
            if len(ends := np.flatnonzero(np.isfinite(far) & (far > between_m[0]))):
                nodes = [rng.choice(ends)]
                while before[nodes[-1]] >= 0:
                    nodes.append(before[nodes[-1]])
                return places[nodes[::-1]]

    def fixes(self, route: Floats, rng: np.random.Generator, interval_s: float, sd_m: float = 10.0) -> pd.DataFrame:
        """From end to end at a changing speed, with an independent normal error of `sd_m` along each axis."""
        steps_m = distance_m(*route[:-1].T, *route[1:].T)
        paces = rng.lognormal(0, 0.25, int(steps_m.sum() / 200) + 1)[(np.cumsum(steps_m) / 200).astype(int) - 1]
        passed_s = np.r_[0.0, np.cumsum(steps_m * paces / (10.0 if self.vehicle else 1.4))]
        time_s = np.r_[np.arange(0, passed_s[-1], interval_s), np.ceil(passed_s[-1])]
        lat, lon = moved(
            *(np.interp(time_s, passed_s, each) for each in route.T), *rng.normal(0, sd_m, (2, len(time_s)))
        )
        return pd.DataFrame({"time": from_epoch_s(_START_S + time_s), "lat": lat, "lon": lon, "accuracy_m": 1.5 * sd_m})
