"""Simulated days at an office with a lift: one long day with a drive, and ten short ones in two kinds of shoe."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import shapely

from mptviz.simulate.foot_motion import Foot, Gait
from mptviz.simulate.foot_sensors import FootDay, record_foot
from mptviz.simulate.town import Town

FOOTPRINTS = [shapely.box(0, 0, 70, 24), shapely.box(-110, 10, -50, 50), shapely.box(20, -75, 75, -45)]
UPSTAIRS_M = 10.5
SHOES = ("Trainers", "Sandals")
FIRST_DAY = dt.date(2025, 3, 3)
_BUS_STOP, _GATE, _WEST, _EAST = (-130.0, -8.0), (6.0, -8.0), (6.0, 12.0), (62.0, 12.0)
_DESK, _LIFT = (6.0, 19.0), (62.0, 19.0)
_WASHROOM = (62.0, 5.0)
# Start, end and height of each straight path that is walked often enough to be kept.
PLANTED = {
    "pavement, from the bus": (_BUS_STOP, _GATE, 0.0),
    "pavement, to the bus": (_GATE, _BUS_STOP, 0.0),
    "ground floor, east": (_WEST, _EAST, 0.0),
    "ground floor, west": (_EAST, _WEST, 0.0),
    "upstairs, east": (_WEST, _EAST, UPSTAIRS_M),
    "upstairs, west": (_EAST, _WEST, UPSTAIRS_M),
}


def commuting_day(seed: int, indoors_s: float = 7200.0, rate_hz: float = 100.0, sitting_s: float = 240.0) -> FootDay:
    """A walk to the car, a drive, a walk to the office, the lift, hours upstairs, and a walk away."""
    foot = Foot(np.random.default_rng(seed), x_m=-1000.0, y_m=-700.0)
    foot.rest(10)
    foot.walk((-900, -700), (-900, -640))
    foot.drive((-130, -640), _BUS_STOP)
    _go_in(foot)
    leave_s = foot.time_s + indoors_s
    while foot.time_s < leave_s:
        foot.sit(min(foot.rng.uniform(0.5, 1.5) * sitting_s, leave_s - foot.time_s))
        _errand(foot)
    _go_out(foot)
    foot.walk((130, -8), (130, 60))
    foot.rest(10)
    return record_foot(foot, FOOTPRINTS, _morning_s(FIRST_DAY), rate_hz)


def shoe_gaits(rng: np.random.Generator, longer_m: float = 0.05) -> Iterator[tuple[dt.date, str, Gait]]:
    """Ten working days. In sandals, strides are `longer_m` longer at any speed, and the foot lifts a little more."""
    gaits = Gait(), replace(Gait(), length_m=Gait.length_m + longer_m, clearance_m=Gait.clearance_m + longer_m / 10)
    for day in range(10):
        yield FIRST_DAY + dt.timedelta(days=day + 2 * (day // 5)), SHOES[day % 2], gaits[day % 2].varied(rng)


def two_shoe_days(seed: int, longer_m: float = 0.05) -> Iterator[tuple[dt.date, str, FootDay]]:
    """Each day is cut to a quarter of an hour: in from the bus, errands, a stroll that differs daily, and home."""
    rng = np.random.default_rng(seed)
    for date, shoe, gait in shoe_gaits(rng, longer_m):
        foot = Foot(rng, gait, *_BUS_STOP)
        foot.rest(8)
        _go_in(foot)
        foot.sit(20)
        _errand(foot)
        _go_out(foot)
        bearing = np.radians(195 + 7 * (date - FIRST_DAY).days)
        foot.walk(_GATE + rng.uniform(50, 90) * np.array([np.cos(bearing), np.sin(bearing)]))
        foot.sit(20)
        _go_in(foot)
        _errand(foot)
        _go_out(foot)
        foot.walk(_BUS_STOP)
        foot.rest(8)
        yield date, shoe, record_foot(foot, FOOTPRINTS, _morning_s(date))


def _go_in(foot: Foot) -> None:
    foot.walk(_GATE, _WEST, _EAST, _LIFT)
    foot.ride_lift(UPSTAIRS_M)
    foot.walk(_EAST, _WEST, _DESK)
    foot.rest(5)


def _errand(foot: Foot) -> None:
    foot.walk(_WEST, _EAST, _WASHROOM)
    foot.rest(8)
    foot.walk(_EAST, _WEST, _DESK)
    foot.rest(5)


def _go_out(foot: Foot) -> None:
    foot.walk(_WEST, _EAST, _LIFT)
    foot.ride_lift(0.0)
    foot.walk(_EAST, _WEST, _GATE)


def _morning_s(date: dt.date) -> float:
    return dt.datetime.combine(date, dt.time(8, 30), ZoneInfo(Town.zone)).timestamp()
