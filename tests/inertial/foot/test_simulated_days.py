import numpy as np
import pandas as pd
import pytest

from mptviz import FootSettings, InputError, foot_odometry
from mptviz.core.imu import GYR
from mptviz.simulate.campus import FOOTPRINTS, UPSTAIRS_M, commuting_day
from mptviz.simulate.foot_motion import Foot, Gait
from mptviz.simulate.foot_sensors import record_foot
from tests.inertial.foot.truth import rms_errors_m

START_S = 1.7e9


@pytest.fixture(scope="module")
def day():
    return commuting_day(0)


@pytest.fixture(scope="module")
def result(day):
    return foot_odometry(day.imu, fixes=day.fixes, buildings=day.buildings)


def stroll(*corners, gait=Gait(), rise_m=0.0):  # noqa: B008
    foot = Foot(np.random.default_rng(3), gait, x_m=0, y_m=-200)
    foot.rest(3)
    foot.walk(*(corners or [(100, -200), (100, -260)]), rise_m=rise_m)
    foot.rest(3)
    return record_foot(foot, FOOTPRINTS, START_S)


def test_the_smoothed_path_beats_both_passes(day, result):
    forward_m, backward_m, smoothed_m = rms_errors_m(day, result)
    assert smoothed_m < min(forward_m, backward_m, 4)
    assert (result.path["sd_x_m"] <= np.fmin(result._forward["sd_x_m"], result._backward["sd_x_m"])).all()


def test_all_five_conditions_are_found_where_they_were(day, result):
    spans = result.conditions

    def condition_at(time_s):
        return set(spans["condition"].iloc[spans["start_s"].searchsorted(time_s) - 1])

    middles_s = (day.start_s + day.moves["start_s"] + day.moves["duration_s"] / 2).groupby(day.moves["kind"])
    assert condition_at(middles_s.get_group("drive")) == {"vehicle"}
    assert condition_at(middles_s.get_group("lift")) == {"lift"}
    upstairs = day.moves["z_m"] == UPSTAIRS_M
    assert condition_at(middles_s.get_group("stride")[upstairs]) == {"indoor"}
    assert condition_at(middles_s.get_group("stride")[:50]) == {"outdoor"}
    assert condition_at([day.start_s + 5]) == {"stationary"}
    assert spans["condition"].value_counts()[["lift", "vehicle"]].tolist() == [2, 1]


def test_strides_and_floors_are_the_planted_ones(day, result):
    true, strides = day.moves.query("kind == 'stride'").reset_index(), result.strides
    assert len(strides) == len(true)
    assert (strides["length_m"] - np.hypot(true["east_m"], true["north_m"])).abs().mean() < 0.01
    assert (strides["width_m"] - true["width_m"]).abs().mean() < 0.003
    assert (strides["clearance_m"] - true["clearance_m"]).abs().mean() < 0.004
    assert (strides["speed_mps"] - strides["length_m"] * 0.64 / true["duration_s"]).abs().median() < 0.02
    assert (strides["floor_m"] - true["z_m"]).abs().max() < 1.2


@pytest.mark.parametrize("gait", [Gait(length_m=0.9, speed_mps=0.45), Gait(speed_mps=2.4)])
def test_slow_and_fast_gaits_need_no_tuning(gait):
    walk = stroll((30, -200), gait=gait)
    strides = foot_odometry(walk.imu).strides
    assert len(strides) == len(walk.moves)
    assert strides["length_m"].sum() == pytest.approx(np.hypot(walk.moves["east_m"], walk.moves["north_m"]).sum(), 0.03)


@pytest.mark.parametrize(
    ("rise_m", "level_m", "kept"), [(0.34, 0.05, 1), (0.1, 0.05, 1), (0.03, 0.05, 0), (0.03, 0, 1)]
)
def test_stairs_and_ramps_rise_but_for_the_gentlest(rise_m, level_m, kept):
    walk = stroll((20, -200), rise_m=rise_m)
    path = foot_odometry(walk.imu, FootSettings(level_rise_m=level_m)).path
    assert path["z_m"].iloc[-1] == pytest.approx(kept * rise_m * len(walk.moves), abs=0.15)


def test_ground_heights_make_the_height_absolute():
    walk = stroll()
    result = foot_odometry(walk.imu, fixes=walk.fixes, ground=lambda lat, lon: np.full(len(lat), 312.0))
    assert (result.strides["z_m"] - 312).abs().max() < 0.7
    elsewhere = foot_odometry(walk.imu, fixes=walk.fixes, ground=lambda lat, lon: np.full(len(lat), np.nan))
    assert "does not cover" in elsewhere.notes[-1]


def test_a_clock_without_a_date_needs_a_start_and_is_kept():
    walk = stroll()
    imu = walk.imu.assign(time_s=walk.imu["time_s"] - START_S + 50)
    with pytest.raises(InputError, match="start time"):
        foot_odometry(imu, fixes=walk.fixes)
    with pytest.raises(InputError, match="No GPS fix falls within"):
        foot_odometry(imu, fixes=walk.fixes, start=pd.Timestamp(START_S + 3600, unit="s", tz="UTC"))
    path = foot_odometry(imu, fixes=walk.fixes, start=pd.Timestamp(START_S, unit="s", tz="UTC")).path
    assert path["time_s"].iloc[0] == 50
    assert (path.iloc[-1] - path.iloc[0])[["x_m", "y_m"]].tolist() == pytest.approx([100, -60], abs=6)


def test_it_says_what_it_does_without_buildings_hdop_or_frequent_fixes():
    walk = stroll()
    notes = " ".join(foot_odometry(walk.imu, fixes=walk.fixes.drop(columns="hdop")).notes)
    assert "no HDOP" in notes
    assert "no building footprints" in notes
    sparse = foot_odometry(walk.imu, fixes=walk.fixes[::10])
    assert "GPS was not used" in sparse._cautions[0]
    assert "lat" not in sparse.path


@pytest.mark.parametrize("lost_s", [0.6, 20])
def test_a_break_is_reported_and_gps_makes_up_for_it(lost_s):
    walk = stroll((220, -200))
    imu = walk.imu[~(walk.imu["time_s"] - START_S).between(60, 60 + lost_s)]
    result = foot_odometry(imu, fixes=walk.fixes)
    assert "1 break" in result.notes[0]
    assert result.strides["length_m"].between(1.2, 1.65).all()
    assert rms_errors_m(walk, result)[2] < 4


def test_progress_rises_and_can_cancel():
    shares, imu = [], stroll().imu
    foot_odometry(imu, progress=shares.append)
    assert shares == sorted(shares)
    assert len(shares) > 3
    with pytest.raises(ZeroDivisionError):
        foot_odometry(imu, progress=lambda share: 1 / (share < 0.3))


def test_what_is_not_a_foot_is_refused_or_flagged():
    imu = stroll().imu
    with pytest.raises(InputError, match="gyroscope"):
        foot_odometry(imu.drop(columns=GYR))
    with pytest.raises(InputError, match="10 Hz"):
        foot_odometry(imu[::10])
    with pytest.raises(InputError, match="never rests"):
        foot_odometry(imu.assign(gyr_x=3.0))
    for still in (imu[:200], imu[:3]):
        assert "No stride" in " ".join(foot_odometry(still).notes)
