"""An office floor of narrow corridors, and walks along them as a phone's odometry would report them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely

from mptviz.core.arrays import Floats
from mptviz.core.geo import lengths_along
from mptviz.core.maps import FloorPlan

_CORRIDOR_M = 2.0
_STEP_M, _STEP_S = 0.7, 0.55


@dataclass(frozen=True)
class Office:
    corridors: Floats  # a row a straight corridor: x1, y1, x2, y2 of its centre line

    @classmethod
    def random(cls, rng: np.random.Generator, size_m: tuple[float, float] = (70.0, 45.0), blocks: int = 10) -> Self:
        """A ring round the floor. Its largest block is cut in two, at a random place, until there are enough."""
        width, height = size_m
        corridors = [(0, 0, width, 0), (width, 0, width, height), (0, height, width, height), (0, 0, 0, height)]
        boxes = [(0.0, 0.0, width, height)]
        while len(boxes) < blocks:
            boxes.sort(key=lambda box: (box[2] - box[0]) * (box[3] - box[1]))
            west, south, east, north = boxes.pop()
            is_wide = east - west > north - south
            low, high = (west, east) if is_wide else (south, north)
            cut = round(low + rng.uniform(0.3, 0.7) * (high - low), 1)
            # Corridors that nearly face each other are built as a crossing.
            facing = [each[1 - is_wide] for each in corridors if (each[0] == each[2]) == is_wide]
            cut = next((at for at in facing if abs(at - cut) < 2 * _CORRIDOR_M and low < at < high), cut)
            if is_wide:
                corridors.append((cut, south, cut, north))
                boxes += [(west, south, cut, north), (cut, south, east, north)]
            else:
                corridors.append((west, cut, east, cut))
                boxes += [(west, south, east, cut), (west, cut, east, north)]
        return cls(np.array(corridors, dtype=np.float64))

    @property
    def intersections(self) -> Floats:
        return np.unique(self.corridors.reshape(-1, 2), axis=0)

    @property
    def plan(self) -> FloorPlan:
        lines = shapely.multilinestrings(self.corridors.reshape(-1, 2, 2))
        floor = shapely.simplify(shapely.buffer(lines, _CORRIDOR_M / 2, cap_style="square", join_style="mitre"), 0.01)
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(floor)]
        return FloorPlan(np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings]), floor)

    def route(self, rng: np.random.Generator, segments: int) -> Floats:
        """The corners of a walk that turns left or right at each, and may cross itself."""
        points, floor = self.intersections, self.plan.walkable
        corners, axis = [points[rng.integers(len(points))]], int(rng.integers(2))
        while len(corners) <= segments:
            in_line = points[(points[:, axis] == corners[-1][axis]) & (points != corners[-1]).any(axis=1)]
            runs = shapely.linestrings(np.stack(np.broadcast_arrays(corners[-1], in_line), axis=1))
            corners.append(rng.choice(in_line[shapely.contains(floor, runs)]))
            axis = 1 - axis
        return np.array(corners)


def measured(corners: Floats, rng: np.random.Generator, length_sd: float = 0.1, turn_sd_rad: float = 0.15) -> Floats:
    """The corners as odometry has them, from 0,0 along x, with a normal error in every length and turn."""
    legs = np.diff(corners, axis=0) @ np.array([1, 1j])
    drift_rad = np.r_[0.0, np.cumsum(rng.normal(0, turn_sd_rad, len(legs) - 1))] - np.angle(legs[0])
    seen = np.r_[0.0, np.cumsum(legs * rng.normal(1, length_sd, len(legs)) * np.exp(1j * drift_rad))]
    return np.column_stack([seen.real, seen.imag])


def steps_along(corners: Floats, rng: np.random.Generator, sway_m: float = 0.08) -> pd.DataFrame:
    """A path table with a row a step."""
    along_m = lengths_along(corners)
    at_m = np.linspace(0, along_m[-1], round(along_m[-1] / _STEP_M) + 1)
    x_m, y_m = (np.interp(at_m, along_m, each) + rng.normal(0, sway_m, len(at_m)) for each in corners.T)
    return pd.DataFrame({"time_s": np.arange(len(at_m)) * _STEP_S, "x_m": x_m, "y_m": y_m}).round(3)
