"""Results held against what a simulated foot really did."""

import numpy as np

from mptviz.core.geo import offset_m
from mptviz.simulate.campus import PLANTED
from mptviz.simulate.foot_sensors import ORIGIN


def rms_errors_m(day, result):
    """Horizontal, of the forward, backward and smoothed paths, at the same instants."""
    path = result.path
    shift_m = np.column_stack(offset_m(*ORIGIN, path["lat"], path["lon"])) - path[["x_m", "y_m"]].to_numpy()
    true_m = day.true_position_m(path["time_s"].to_numpy())[:, :2] - shift_m
    squares = [
        ((each[["x_m", "y_m"]] - true_m) ** 2).sum(axis=1, skipna=False)
        for each in (result._forward, result._backward, path)
    ]
    return [float(np.sqrt(np.average(each, weights=np.gradient(path["time_s"])))) for each in squares]


def planted_names(traversals):
    """The planted path that each run lies on, or ""."""
    start, end = (
        np.column_stack(offset_m(*ORIGIN, traversals[f"{side}_lat"], traversals[f"{side}_lon"]))
        for side in ("start", "end")
    )
    names = np.full(len(traversals), "", dtype=object)
    for name, (first, last, height_m) in PLANTED.items():
        near = np.maximum(np.hypot(*(start - first).T), np.hypot(*(end - last).T)) < 12
        names[near & (np.abs(traversals["floor_m"] - height_m) < 3)] = name
    return names
