"""Snapping odometry, on simulated offices, a grid and real malls: `python -m benchmarks.snapping`."""

import json
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from mptviz.core.errors import InputError
from mptviz.core.geo import metres_per_degree
from mptviz.core.maps import FloorPlan
from mptviz.inertial.phone.run import phone_odometry
from mptviz.inertial.phone.scoring import waypoint_error_m
from mptviz.io.imu.read import read_imu
from mptviz.io.maps import read_floor_plan
from mptviz.simplify.errors import ate_m
from mptviz.simulate.office import Office, measured, steps_along
from mptviz.snapping.odometry.loosening import smallest_loosening
from mptviz.snapping.odometry.run import intersections_of, snap_path
from mptviz.snapping.odometry.search import Query, search
from mptviz.snapping.odometry.segments import Walk
from mptviz.snapping.odometry.topology import TopologicalMap
from mptviz.snapping.settings import SnapSettings
from tests.recordings import DATA
from tests.snapping.plain import grid, walk_on_grid

DEFAULTS = SnapSettings()
OFFICES, WALKS = 50, 20


def within_bounds(corners, rng):
    walk = Walk.through(corners)
    return Walk(walk.length_m * rng.uniform(0.9, 1.1, len(walk)), walk.turn_rad + rng.uniform(-0.15, 0.15, len(walk)))


def loosened_if_need_be(path, plan, **known):
    snapped = snap_path(path, plan, **known)
    return snap_path(path, plan, snapped.loosened, **known) if snapped.loosened else snapped


def offices():
    rng, rows, whole = np.random.default_rng(2025), [], []
    for _ in range(OFFICES):
        office = Office.random(rng)
        on = TopologicalMap.of_plan(office.plan, office.intersections, DEFAULTS.turn_rad)
        plan = replace(office.plan, intersections=intersections_of(office.plan, DEFAULTS))
        for number in range(WALKS):
            corners = office.route(rng, 12)
            truth, seen = [on.nearest(corner) for corner in corners], measured(corners, rng)
            for errors, walk in (("bounds", within_bounds(corners, rng)), ("SDs", Walk.through(seen))):
                for start in (truth[0], None):
                    query = Query(on, walk, start)
                    found = strict = search(query, DEFAULTS)
                    if not strict.fits:
                        found = search(query, smallest_loosening(query, DEFAULTS))
                    is_first = found.best(1, 12)[0].nodes == truth
                    rows.append((errors, "unknown" if start is None else "known", is_first and strict.fits, is_first))
            if number < 6:
                best = loosened_if_need_be(steps_along(seen, rng), plan).routes.query("rank == 1")[["x_m", "y_m"]]
                whole.append(best.shape == corners.shape and np.hypot(*(best - corners).to_numpy().T).max() < 2)
    table = pd.DataFrame(rows, columns=["10% and 0.15 rad are", "start", "default thresholds", "loosened if none fits"])
    print(f"True route first, % of {OFFICES * WALKS:,} simulated 12-segment walks (target 95)")
    print((100 * table.groupby(list(table.columns[:2])).mean()).round(1))
    print(f"From steps, on proposed intersections, SDs, unknown start, loosened: {np.mean(whole):.1%} of {len(whole)}")


def on_a_grid():
    rng, seconds = np.random.default_rng(0), []
    search(Query(grid(3), walk_on_grid(3, 3, rng)), DEFAULTS).table()  # compiles
    for _ in range(5):
        walk, started = walk_on_grid(30, 50, rng), time.process_time()
        found = search(Query(grid(30), walk), DEFAULTS)
        found.table(), found.best(20, 50)
        seconds.append(time.process_time() - started)
    print(f"\n50 segments on a 30 by 30 grid, unknown start: {max(seconds):.2f} s at worst of 5 (target 1 s),")
    print(f"with building the map, the table and the best 20 of {found.route_counts[-1]:.1e} routes")


def mall_plan(floor):
    """The data set's rule: the outline's box is stretched to the stated width and height."""
    plan, size = read_floor_plan(floor / "geojson_map.json"), json.loads((floor / "floor_info.json").read_bytes())
    outline = shapely.geometry.shape(json.loads((floor / "geojson_map.json").read_bytes())["features"][0]["geometry"])
    everything = shapely.from_geojson((floor / "geojson_map.json").read_bytes())
    (west, south), (east, north) = np.reshape(outline.bounds, (2, 2))
    to_degrees = 1 / np.array(metres_per_degree((south + north) / 2))
    scale = np.array([size["map_info"]["width"] / (east - west), size["map_info"]["height"] / (north - south)])

    def stretched(points):
        return (points * to_degrees + everything.bounds[:2] - (west, south)) * scale

    plan = FloorPlan(stretched(plan.walls.reshape(-1, 2)).reshape(-1, 4), shapely.transform(plan.walkable, stretched))
    return replace(plan, intersections=intersections_of(plan, DEFAULTS))


def malls(part="test"):
    rows = []
    for floor in sorted((DATA / "phone" / part).iterdir()):
        plan = mall_plan(floor)
        for file in sorted(floor.glob("traces/*.npz")):
            recording = read_imu(file)
            truth, path = recording.truth, phone_odometry(recording.imu, method="steps").path
            before, after = waypoint_error_m(path, truth), np.nan
            try:
                start = tuple(truth[["x_m", "y_m"]].iloc[0])
                snapped = loosened_if_need_be(path, plan, start=start, aligned=True).path
            except InputError:
                snapped = path.iloc[:0]
            if len(snapped):
                at = [np.interp(truth["time_s"], snapped["time_s"], snapped[name]) for name in ("x_m", "y_m")]
                after = ate_m(truth[["x_m", "y_m"]][1:].to_numpy(), np.column_stack(at)[1:])
            rows.append((before, after))
    errors = pd.DataFrame(rows, columns=["before", "after"])
    both = errors.dropna()
    print(f"\nReal mall walks, known start and north: {len(both)} of {len(errors)} snapped. Error at waypoints, m")
    print(both.agg(["mean", "median"]).round(2))
    print(f"Better after snapping: {(both['after'] < both['before']).mean():.0%} of walks")


if __name__ == "__main__":
    offices()
    on_a_grid()
    if (DATA / "phone").exists():
        malls()
    else:
        print("\nThe mall walks are absent: set MPTVIZ_DATA to their folder.")
