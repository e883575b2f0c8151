"""GPS fixes on the sensor's clock and on a local plane, sorted into indoors and outdoors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from mptviz.core.arrays import Floats
from mptviz.core.errors import InputError
from mptviz.core.fixes import check_fixes
from mptviz.core.geo import centre_of, offset_m
from mptviz.core.times import instant, to_epoch_s
from mptviz.inertial.foot.outdoors import HIGH_HDOP, outdoor_fixes
from mptviz.inertial.foot.settings import FootSettings

Ground = Callable[[Floats, Floats], Floats]  # height at each latitude and longitude; NaN where it is not known
_UNIX_TIME_FROM_S = 6e8  # 1989: no sensor has run this long


@dataclass(frozen=True)
class Gps:
    fixes: pd.DataFrame  # time_s, lat, lon, x_m, y_m, accuracy_m, hdop, outdoors
    origin: tuple[float, float]  # latitude and longitude of x = y = 0
    notes: list[str]


def clock_offset_s(first_s: float, start: pd.Timestamp | None) -> float | None:
    """What turns `time_s` into Unix time, if that is known. `start` is the instant of the first sample."""
    if start is None:
        return 0.0 if first_s > _UNIX_TIME_FROM_S else None
    if not isinstance(start, pd.Timestamp) or start.tzinfo is None:
        raise InputError("The start of a recording must be a time with a zone, such as 2025-03-03T08:00:00+01:00.")
    return float(start.timestamp() - first_s)


def prepare_gps(
    table: pd.DataFrame,
    time_s: Floats,
    start: pd.Timestamp | None,
    buildings: Sequence[shapely.Geometry] | None,
    settings: FootSettings,
) -> Gps:
    offset_s = clock_offset_s(time_s[0], start)
    if offset_s is None:
        raise InputError("The sensor's clock tells no date, so GPS cannot be matched to it. Give its start time.")
    every = check_fixes(table).drop_duplicates("time")
    fixes = every.assign(time_s=to_epoch_s(every["time"]) - offset_s)
    fixes = fixes[fixes["time_s"].between(time_s[0], time_s[-1])].reset_index(drop=True)
    if fixes.empty:
        spans = instant(time_s[0] + offset_s), instant(time_s[-1] + offset_s), *every["time"].iloc[[0, -1]]
        raise InputError(
            "No GPS fix falls within the recording. It runs from {:%F %T} to {:%F %T} UTC, and the GPS from {:%F %T} "
            "to {:%F %T}. Check the start time and the time zones.".format(*spans)
        )
    origin = centre_of(fixes["lat"], fixes["lon"])
    fixes["x_m"], fixes["y_m"] = offset_m(*origin, fixes["lat"].to_numpy(), fixes["lon"].to_numpy())
    fixes["hdop"] = pd.to_numeric(fixes["hdop"], errors="coerce") if "hdop" in fixes else np.nan
    notes = []
    hdop = fixes["hdop"].to_numpy(dtype=float)
    if np.isnan(hdop).all():
        hdop = fixes["accuracy_m"].to_numpy() / settings.gps_error_m
        notes.append(
            "The GPS has neither HDOP nor accuracy, so that test of being outdoors was left out."
            if np.isnan(hdop).all()
            else f"The GPS has no HDOP. An accuracy worse than {HIGH_HDOP * settings.gps_error_m:g} m "
            "counted as a high one."
        )
    xy_m = fixes[["x_m", "y_m"]].to_numpy()
    footprints = None if buildings is None else _on_plane(buildings, origin, xy_m)
    if footprints is None:
        notes.append(
            ("There are no building footprints" if buildings is None else "No building of the map is near the GPS")
            + ", so only fixes that make steady progress count as outdoors. A brisk walk under a roof may pass."
        )
    fixes["outdoors"] = outdoor_fixes(fixes["time_s"].to_numpy(), xy_m, hdop, footprints, settings)
    return Gps(fixes[["time_s", "lat", "lon", "x_m", "y_m", "accuracy_m", "hdop", "outdoors"]], origin, notes)


def _on_plane(
    buildings: Sequence[shapely.Geometry], origin: tuple[float, float], xy_m: Floats
) -> Sequence[shapely.Geometry] | None:
    """None if the map is of somewhere else."""
    shapes = np.asarray(buildings, dtype=object)
    footprints = shapely.transform(shapes, lambda at: np.column_stack(offset_m(*origin, at[:, 1], at[:, 0])))
    around = shapely.box(*(xy_m.min(axis=0) - 200), *(xy_m.max(axis=0) + 200))
    return list(footprints) if shapely.intersects(footprints, around).any() else None
