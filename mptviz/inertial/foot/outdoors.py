"""Which GPS fixes were taken outdoors: the rule of Appendix A. In doubt a fix is indoors, which does less harm."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from mptviz.core.arrays import Flags, Floats
from mptviz.inertial.foot.settings import FootSettings

BEFORE, WINDOW = 20, 40
HIGH_HDOP = 10.0
_MOST_WITH_HIGH_HDOP = 2
_LONGEST_JUMP_M = 30.0
_WALKING_MPS = 0.8
_CLEAR_OF_A_BUILDING_M = 10.0


def outdoor_fixes(
    time_s: Floats, xy_m: Floats, hdop: Floats, footprints: Sequence[shapely.Geometry] | None, settings: FootSettings
) -> Flags:
    """Times must rise. An empty HDOP passes. Without footprints, only fixes that move at a walking pace can pass."""
    if len(time_s) < WINDOW:
        return np.zeros(len(time_s), dtype=bool)
    jump_m, gap_s = np.hypot(*np.diff(xy_m, axis=0).T), np.diff(time_s)
    speed_mps = sliding_window_view(jump_m / gap_s, WINDOW - 1).mean(axis=1)
    passed = (
        (sliding_window_view(hdop > HIGH_HDOP, WINDOW).sum(axis=1) <= _MOST_WITH_HIGH_HDOP)
        & (sliding_window_view(gap_s, WINDOW - 1).mean(axis=1) < settings.outdoor_gap_s)
        & (sliding_window_view(jump_m, WINDOW - 1).max(axis=1) < _LONGEST_JUMP_M)
        & (speed_mps > 0)
    )
    if footprints is None:
        # From end to end of the window, since wandering indoors can be as fast as walking.
        progress_m = np.hypot(*(xy_m[WINDOW - 1 :] - xy_m[: 1 - WINDOW]).T)
        passed &= progress_m > _WALKING_MPS * (time_s[WINDOW - 1 :] - time_s[: 1 - WINDOW])
    else:
        nearest, apart_m = shapely.STRtree(footprints).query_nearest(
            shapely.points(xy_m), return_distance=True, all_matches=False
        )
        changes = np.ptp(sliding_window_view(nearest[1], WINDOW), axis=1) > 0
        mean_apart_m = sliding_window_view(apart_m, WINDOW).mean(axis=1)
        passed &= changes | (mean_apart_m > np.where(speed_mps < _WALKING_MPS, _CLEAR_OF_A_BUILDING_M, 0.0))
    # Near either end of the recording, the nearest whole window stands in.
    return np.pad(passed, (BEFORE, WINDOW - BEFORE - 1), mode="edge")
