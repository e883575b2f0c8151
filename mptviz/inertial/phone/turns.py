"""Turns by the window rule (the snapping paper, section III-B), and the straight segments between them."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from mptviz.core.arrays import Floats, Ints, runs_of
from mptviz.core.geo import wrap_radians


def turn_steps(heading_rad: Floats, window: int, threshold_rad: float) -> Ints:
    """The middle of each run of steps around which the heading ranges over more than the threshold."""
    if not len(heading_rad):
        return np.empty(0, dtype=np.int64)
    highest, lowest = (each(heading_rad, window, mode="nearest") for each in (maximum_filter1d, minimum_filter1d))
    starts, ends = runs_of(highest - lowest > threshold_rad)
    middles = (starts + ends) // 2
    return middles[middles > 0]


def segments_between(
    turns: Ints, start_s: Floats, end_s: Floats, length_m: Floats, heading_rad: Floats
) -> pd.DataFrame:
    """From each step's values. A segment's heading is the median of its steps', which the turns at its ends spare."""
    firsts = np.r_[0, turns][: len(length_m)]
    ends = np.r_[turns, len(length_m)][: len(firsts)]
    spans = list(map(slice, firsts, ends))
    headings_rad = np.array([np.median(heading_rad[span]) for span in spans])
    return pd.DataFrame(
        {
            "start_s": start_s[firsts],
            "end_s": end_s[ends - 1],
            "steps": ends - firsts,
            "length_m": np.array([length_m[span].sum() for span in spans]),
            "heading_rad": wrap_radians(headings_rad),
            "turn_rad": wrap_radians(np.diff(headings_rad, prepend=headings_rad[:1])),
        }
    )
