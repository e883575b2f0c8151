"""Smooth a recording: its stops and trips, its trajectory, and how sure each is."""

import numpy as np
import pandas as pd

from mptviz.core.errors import InputError
from mptviz.core.fixes import check_fixes
from mptviz.core.geo import Plane
from mptviz.core.progress import Progress, ignore_progress
from mptviz.core.segments import lone_instant
from mptviz.core.times import from_epoch_s
from mptviz.segment.smoother import sampler
from mptviz.segment.smoother.decode import decode
from mptviz.segment.smoother.knots import lay_out
from mptviz.segment.smoother.observations import Observations
from mptviz.segment.smoother.parameters import parameter_table, priors_of
from mptviz.segment.smoother.pins import Pins
from mptviz.segment.smoother.result import Preview, Smoothed
from mptviz.segment.smoother.sampler import Posterior
from mptviz.segment.smoother.settings import SmootherSettings
from mptviz.segment.smoother.track import refined, track_table

_SAMPLING_SHARE = 0.9


def smooth(
    fixes: pd.DataFrame,
    settings: SmootherSettings | None = None,
    *,
    pins: pd.DataFrame | None = None,
    progress: Progress = ignore_progress,
    threads: int | None = None,
) -> Smoothed:
    """The posterior of a recording of any length, from its first fix to its last.

    `pins` has rows of start, end and state that the result must obey, even against the shortest stop.
    One seed gives one result at any number of `threads`; the default is a thread for each core, up to four.
    """
    settings, decided, fixes = SmootherSettings.given(settings), Pins.of(pins), check_fixes(fixes)
    if threads is not None and threads < 1:
        raise InputError(f"The number of threads must be 1 or more, not {threads}.")
    progress(0.0)
    plane = Plane.of(fixes)
    observations = Observations.of(plane, fixes["accuracy_m"].to_numpy())
    layout = lay_out(observations, plane.time_s[[0, -1]], decided, settings.max_gap_s)
    posterior, convergence = sampler.sample(
        layout.knots, settings, threads, lambda share: progress(_SAMPLING_SHARE * share)
    )
    track, outlier = refined(
        plane, observations, layout, posterior, lambda share: progress(_SAMPLING_SHARE + (1 - _SAMPLING_SHARE) * share)
    )
    smoothed = Smoothed(
        segments=_segments(plane, layout.knots, posterior, decided, settings),
        track=track,
        outliers=fixes.loc[outlier, ["time", "lat", "lon"]].reset_index(drop=True),
        draws=_draws(plane, layout.knots, posterior),
        parameters=parameter_table(priors_of(settings), posterior.theta),
        convergence=convergence,
    )
    progress(1.0)
    return smoothed


def preview(
    fixes: pd.DataFrame, settings: SmootherSettings | None = None, *, pins: pd.DataFrame | None = None
) -> Preview:
    """The same model after a few sweeps of one chain: quick enough to follow a setting as it moves."""
    settings, decided, fixes = SmootherSettings.given(settings), Pins.of(pins), check_fixes(fixes)
    plane = Plane.of(fixes)
    observations = Observations.of(plane, fixes["accuracy_m"].to_numpy())
    knots = lay_out(observations, plane.time_s[[0, -1]], decided, settings.max_gap_s).knots
    posterior = sampler.glimpse(knots, settings)
    track = track_table(plane, knots["time_s"], *posterior.position_m(), posterior.travel.mean(axis=0))
    return Preview(_segments(plane, knots, posterior, decided, settings), track)


def warm_up() -> None:
    """Compile every kernel, or load it from Numba's cache."""
    steps = np.arange(40)
    fixes = pd.DataFrame({"time": from_epoch_s(10.0 * steps), "lat": 50 + 1e-4 * steps, "lon": 5.0})
    smooth(fixes, SmootherSettings(sweeps=20), threads=1)


def _segments(
    plane: Plane, knots: np.ndarray, posterior: Posterior, pins: Pins, settings: SmootherSettings
) -> pd.DataFrame:
    if len(knots) == 1:
        return lone_instant(plane.time_s[0]).assign(start_low=from_epoch_s(np.nan), start_high=from_epoch_s(np.nan))
    return decode(plane, knots, posterior.travel, *posterior.position_m(), pins, settings.min_stop_s)


def _draws(plane: Plane, knots: np.ndarray, posterior: Posterior) -> pd.DataFrame:
    shown = posterior.whole
    time_s = np.tile(knots["time_s"], len(shown))
    lat, lon = plane.to_degrees(time_s, *np.concatenate([draw.position_m for draw in shown], axis=1))
    # A knot has the state of the interval that it ends; a row, that of the one it begins.
    travel = np.concatenate([np.r_[draw.travel[1:], draw.travel[-1]] for draw in shown])
    numbers = np.repeat(np.arange(len(shown)), len(knots))
    return pd.DataFrame({"draw": numbers, "time": from_epoch_s(time_s), "lat": lat, "lon": lon, "travel": travel})
