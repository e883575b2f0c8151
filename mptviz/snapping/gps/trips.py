"""A track cut into trips."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mptviz.core.arrays import Floats
from mptviz.core.errors import InputError
from mptviz.core.fixes import SDS_IN_ACCURACY, check_fixes
from mptviz.core.geo import wrap_degrees
from mptviz.core.segments import TRAVEL, check_segments
from mptviz.core.times import to_epoch_s

_USUAL_SD_M = 10.0  # of a fix that states no accuracy
_NEAR_S = 30.0  # a trip's end that is further than this from any row is only a guess


@dataclass(frozen=True)
class Trip:
    """At least two rows, from its start to its end."""

    time_s: Floats
    lat: Floats
    lon: Floats
    sd_m: Floats


def trips_of(track: pd.DataFrame, segments: pd.DataFrame | None) -> list[Trip]:
    track = check_fixes(track)
    try:
        sd_m = track["sd_m"].astype(float).abs() if "sd_m" in track else track["accuracy_m"] / SDS_IN_ACCURACY
    except (ValueError, TypeError):
        raise InputError("The sd_m column must hold numbers.") from None
    track = track.assign(sd_m=sd_m.fillna(_USUAL_SD_M)).sort_values(["time", "sd_m"]).drop_duplicates("time")
    time_s, lat, sd_m = to_epoch_s(track["time"]), track["lat"].to_numpy(), track["sd_m"].to_numpy()
    lon = np.unwrap(track["lon"].to_numpy(), period=360)
    if segments is None:
        return [Trip(time_s, lat, wrap_degrees(lon), sd_m)] if len(track) > 1 else []
    segments = check_segments(segments)
    travel = segments[segments["state"] == TRAVEL]
    trips = []
    for start_s, end_s in zip(to_epoch_s(travel["start"]), to_epoch_s(travel["end"]), strict=True):
        first, beyond = np.searchsorted(time_s, start_s, side="right"), np.searchsorted(time_s, end_s)
        near = slice(max(first - 1, 0), beyond + 1)
        at_s = np.r_[start_s, time_s[first:beyond], end_s]
        trip_lat, trip_lon, trip_sd_m = (np.interp(at_s, time_s[near], each[near]) for each in (lat, lon, sd_m))
        for end in (0, -1):
            if np.abs(time_s[near] - at_s[end]).min() > _NEAR_S:
                trip_sd_m[end] = np.inf
        trips.append(Trip(at_s, trip_lat, wrap_degrees(trip_lon), trip_sd_m))
    return trips
