"""MET after odometry: the path is fed to it every two seconds, and laid along the lines between its turns."""

import numpy as np
import pandas as pd

from mptviz.core.geo import lengths_along
from mptviz.simplify.turns.met import met_xy

_SEQUENCE_S = 2.0
_RESOLUTION_M = 0.5


def straightened(path: pd.DataFrame) -> pd.DataFrame:
    """The same rows. Each keeps its share of the distance between two turns, so that a pause stays a pause."""
    time_s, points_m = path["time_s"].to_numpy(), path[["x_m", "y_m"]].to_numpy()
    _, fed = np.unique((time_s - time_s[0]) // _SEQUENCE_S, return_index=True)
    fed = np.union1d(fed, [len(path) - 1])
    turns = fed[met_xy(points_m[fed, 0], points_m[fed, 1], _RESOLUTION_M)]
    walked_m = lengths_along(points_m)
    return path.assign(
        **{name: np.interp(walked_m, walked_m[turns], path[name].iloc[turns]) for name in ("x_m", "y_m")}
    )
