"""The two step counters of the snapping paper, section III-A. Each gives the points of a rhythm at which steps land."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from mptviz.core.arrays import Floats, Ints, runs_of
from mptviz.inertial.phone.rhythm import POINTS_PER_STEP, Rhythm

_STRIDE = 2 * POINTS_PER_STEP
_SHARE_OF_NEIGHBOURS = 0.3
_LEARNING = 0.25
_SLACK = _STRIDE // 5


def by_thresholds(rhythm: Rhythm, threshold_mps2: float) -> Ints:
    """A step rises above the upper threshold, and the next cannot begin until the wave falls below the lower."""
    wave, limit = rhythm.wave_mps2, _limit_mps2(rhythm, threshold_mps2)
    beyond = np.flatnonzero(np.abs(wave) > limit)
    crossings = beyond[np.diff(np.sign(wave[beyond]), prepend=0) != 0]
    spans = zip(crossings, [*crossings[1:], len(wave)], strict=False)
    return np.array([up + np.argmax(wave[up:down]) for up, down in spans if wave[up] > 0], dtype=np.int64)


def by_template(rhythm: Rhythm, threshold_mps2: float) -> Ints:
    """Each walk learns its own template of two steps, and each match counts those of the two that show."""
    signal = np.pad(gaussian_filter1d(rhythm.size_mps2, 1.5), 2 * _STRIDE)
    strong = rhythm.wave_mps2 > _limit_mps2(rhythm, threshold_mps2)
    steps = []
    for first, last in zip(*runs_of(maximum_filter1d(strong, 3 * _STRIDE // 4)), strict=True):
        # The strongest stride is a better first template than the hesitant one that starts a walk.
        peak = first + int(np.argmax(rhythm.wave_mps2[first:last]))
        for direction, room in ((1, last - peak), (-1, peak - first)):
            matches = _matches(signal, peak + 2 * _STRIDE, direction, room)
            halves = np.sort(np.r_[matches, (matches[1:] + matches[:-1]) // 2])
            steps.append(halves[(halves >= first + 2 * _STRIDE) & (halves < last + 2 * _STRIDE)] - 2 * _STRIDE)
    found = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *steps]))
    return found[maximum_filter1d(strong, 3 * POINTS_PER_STEP // 4)[found]]


def _matches(signal: Floats, centre: int, direction: int, room: int) -> Ints:
    """The centres of the template's repeats. It drifts towards each, to follow a changing gait."""
    strides = sliding_window_view(signal, _STRIDE)
    template, centres = strides[centre - POINTS_PER_STEP], [centre]
    while abs(centres[-1] - centre) < room:
        nearest = centres[-1] + direction * _STRIDE - _SLACK
        candidates = strides[nearest - POINTS_PER_STEP :][: 2 * _SLACK + 1]
        best = int(np.argmin(((candidates - template) ** 2).sum(axis=1)))
        template = template + _LEARNING * (candidates[best] - template)
        centres.append(nearest + best)
    return np.array(centres)


def _limit_mps2(rhythm: Rhythm, threshold_mps2: float) -> Floats:
    """Raised beside strong steps, after which the filter and a loose phone both ring on."""
    power = maximum_filter1d(uniform_filter1d(rhythm.wave_mps2**2, POINTS_PER_STEP), 2 * _STRIDE)
    return np.maximum(threshold_mps2, _SHARE_OF_NEIGHBOURS * np.sqrt(np.abs(power)))


COUNTER_OF: dict[str, Callable[[Rhythm, float], Ints]] = {"thresholds": by_thresholds, "template": by_template}
