"""A gap between two fixes, and a way across it. Both are in the gap's frame: metres east and north of its start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mptviz.core.arrays import Flags, Floats
from mptviz.core.geo import metres_per_degree, offset_m, wrap_degrees

_LONGEST_DETOUR, _SLACK_M = 2.0, 200.0
_MOTORWAY_MPS, _LONGEST_FAST_DETOUR = 35.0, 1.25


@dataclass(frozen=True)
class Gap:
    start_s: float
    end_s: float
    lat: float
    lon: float
    chord_m: Floats  # where it ends

    @cached_property
    def across_m(self) -> float:
        return float(np.hypot(*self.chord_m))

    @property
    def longest_m(self) -> float:
        """Whoever had to hurry to cover the straight line had no time to go far round."""
        in_time_m = max(_MOTORWAY_MPS * (self.end_s - self.start_s), _LONGEST_FAST_DETOUR * self.across_m)
        return min(_LONGEST_DETOUR * self.across_m, in_time_m) + _SLACK_M

    def allows(self, length_m: float) -> bool:
        return length_m <= self.longest_m

    def reaches(self, place_m: Floats) -> Flags:
        """Whether a way that is not too long could pass each place."""
        return np.hypot(*place_m.T) + np.hypot(*(place_m - self.chord_m).T) <= self.longest_m

    def may_reach(self, lat: Floats, lon: Floats) -> Flags:
        """A quick sieve: the square around all that `reaches`."""
        per_lon, per_lat = metres_per_degree(self.lat)
        (east_m, north_m), half_m = self.chord_m / 2, self.longest_m / 2
        near = np.abs(lat - (self.lat + north_m / per_lat)) < half_m / per_lat
        near[near] = np.abs(wrap_degrees(lon[near] - (self.lon + east_m / per_lon))) < half_m / per_lon
        return near

    def in_frame_m(self, lat: Floats, lon: Floats) -> Floats:
        return np.column_stack(offset_m(self.lat, self.lon, lat, lon))


@dataclass(frozen=True)
class Way:
    points_m: Floats  # rows of east and north, from the gap's start to its end
    weight: float  # beside that of the gap's other ways
    on_a_map: bool  # if so it has no unseen corners between its points
