import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from mptviz import InputError, PhoneSettings, phone_odometry, read_imu
from mptviz.core.imu import ACC, GYR, QUAT
from mptviz.inertial.phone.scoring import waypoint_error_m
from mptviz.simulate.phone_walks import Leg, phone_walk
from tests.recordings import real

LEGS = [Leg(90, 24, pause_s=3), Leg(180, 20), Leg(135, 20, pause_s=8)]
WALK = phone_walk(LEGS)


def end_of(result):
    return complex(*result.path[["x_m", "y_m"]].iloc[-1])


@pytest.mark.parametrize("met", [False, True])
@pytest.mark.parametrize("method", ["auto", "steps"])
def test_a_phone_held_in_front_follows_the_walk_and_stands_still_in_its_pause(method, met):
    given = WALK.imu.assign(time_s=WALK.imu["time_s"] + 1.7e9)
    result = phone_odometry(given, method=method, met=met)
    path = result.path.assign(time_s=result.path["time_s"] - 1.7e9)
    assert result.knows_north
    assert ("from the learned network" in " ".join(result.notes)) == (method == "auto")
    assert waypoint_error_m(path, WALK.truth) < 3
    assert path.iloc[0].tolist() == [0, 0, 0]
    assert np.ptp(np.interp([28.5, 33], path["time_s"], path["y_m"])) == pytest.approx(0, abs=1e-6)


def test_met_leaves_a_few_straight_lines_with_the_same_ends():
    plain, straight = (phone_odometry(WALK.imu, met=met) for met in (False, True))
    moves = np.diff(straight.path[["x_m", "y_m"]].to_numpy() @ [1, 1j])
    assert 3 <= len(set(np.angle(moves[np.abs(moves) > 0.1]).round(6))) <= 8
    assert end_of(straight) == pytest.approx(end_of(plain))


def test_without_an_orientation_the_path_sets_out_along_x():
    result = phone_odometry(WALK.imu.drop(columns=QUAT))
    assert not result.knows_north
    assert result.notes[0] == "The path is from the learned network and the steps."
    assert waypoint_error_m(result.path, WALK.truth.assign(x_m=WALK.truth["y_m"], y_m=-WALK.truth["x_m"])) < 3


def test_turning_the_world_turns_the_path():
    turned = WALK.imu.copy()
    turned[QUAT] = (Rotation.from_euler("z", 1.0) * Rotation.from_quat(turned[QUAT])).as_quat()
    assert end_of(phone_odometry(turned)) == pytest.approx(end_of(phone_odometry(WALK.imu)) * np.exp(1j), abs=0.5)


def test_a_drifting_gyroscope_does_not_bend_a_path_that_has_a_compass():
    walk = phone_walk([Leg(0, 150)])
    drifting = walk.imu.assign(gyr_z=walk.imu["gyr_z"] + 0.04)
    assert abs(np.angle(end_of(phone_odometry(drifting, method="steps")))) < 0.1


@pytest.mark.parametrize("imu", [phone_walk(LEGS, "pocket").imu, phone_walk(LEGS, "swinging").imu, WALK.imu[::5]])
def test_the_network_is_not_trusted_outside_what_it_saw(imu):
    result = phone_odometry(imu)
    pd.testing.assert_frame_equal(result.path, phone_odometry(imu, method="steps").path)
    assert "from steps" in result.notes[0]
    assert "Do not trust" in phone_odometry(imu, method="pathlit").notes[0]


def test_without_a_gyroscope_steps_still_count():
    result = phone_odometry(WALK.imu[["time_s", *ACC]])
    assert (len(result.steps), result.path) == (64, None)
    assert waypoint_error_m(phone_odometry(WALK.imu.drop(columns=GYR)).path, WALK.truth) < 3


def test_a_gap_of_a_year_costs_nothing_and_is_told():
    late = WALK.imu.assign(time_s=WALK.imu["time_s"] + 3e7 * (WALK.imu["time_s"] > 30))
    result = phone_odometry(late)
    assert "1 gap" in result.notes[0]
    assert end_of(result) == pytest.approx(end_of(phone_odometry(WALK.imu)), abs=0.3)


@pytest.mark.parametrize("met", [False, True])
@pytest.mark.parametrize("counter", ["thresholds", "template"])
def test_standing_still_is_a_path_that_goes_nowhere(met, counter):
    result = phone_odometry(WALK.imu[:110], met=met, counter=counter)
    assert (len(result.steps), len(result.segments), end_of(result)) == (0, 0, 0)
    assert "No walking" in result.notes[0]


@pytest.mark.parametrize(
    ("imu", "options", "cause"),
    [
        (WALK.imu[::20], {}, "too few to show steps"),
        (WALK.imu[:20], {}, "from a second"),
        (WALK.imu.drop(columns=GYR), {"method": "pathlit"}, "needs a gyroscope"),
        (WALK.imu.drop(columns=QUAT), {"heading": "orientation"}, "does not hold"),
        (WALK.imu, {"counter": "best"}, "thresholds, template"),
        (WALK.imu, {"settings": {}}, "PhoneSettings"),
        (WALK.imu.assign(quat_w=3.0), {}, "length 1"),
    ],
)
def test_what_cannot_be_done_is_explained(imu, options, cause):
    with pytest.raises(InputError, match=cause):
        phone_odometry(imu, **options)


def test_the_distance_scale_stretches_the_networks_path_too():
    scaled = phone_odometry(WALK.imu, PhoneSettings(distance_scale=1.5))
    assert end_of(scaled) == pytest.approx(1.5 * end_of(phone_odometry(WALK.imu)))


def test_real_walks_in_another_mall_are_followed_as_well_as_when_the_target_was_met():
    """These have 2.81 m where all 190 have 3.18 m. The slack is under half of the margin to the target, 3.3 m."""
    walks = [read_imu(file) for file in sorted(real("phone/test").glob("*/traces/*.npz"))[::5]]
    assert len(walks) == 38
    assert np.mean([waypoint_error_m(phone_odometry(walk.imu).path, walk.truth) for walk in walks]) < 2.86
