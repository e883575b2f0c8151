"""Several chains side by side, for as long as they need to agree."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mptviz.core.arrays import Flags, Floats
from mptviz.core.progress import Progress
from mptviz.segment.smoother import kalman
from mptviz.segment.smoother.chain import Chain
from mptviz.segment.smoother.convergence import convergence_of
from mptviz.segment.smoother.episodes import in_a_trip
from mptviz.segment.smoother.parameters import SILENCE_AT_REST, priors_of
from mptviz.segment.smoother.particles import Particles
from mptviz.segment.smoother.regimes import REGIMES
from mptviz.segment.smoother.result import Convergence
from mptviz.segment.smoother.settings import SmootherSettings

_CHAINS = 4
_WHOLE_DRAWS_A_CHAIN = 10  # the extremes of 40 draws bound a 95% interval
_MOST_ROUNDS = 12
_SLEEPY = 3.0  # silences this many times as long at rest as in travel
_PREVIEW_WARM_UP, _PREVIEW_SWEEPS = 8, 9
_REPORT_EVERY_S = 0.05


class Draw(NamedTuple):
    theta: Floats
    regime: np.ndarray
    outlier: Flags
    position_m: Floats  # east and north, by knot
    travel: Flags  # in a trip as the study defines it


@dataclass(frozen=True)
class Posterior:
    theta: Floats  # by sweep and parameter
    travel: Flags  # by sweep and knot
    whole: list[Draw]  # a few, far apart in their chains

    def position_m(self) -> tuple[Floats, Floats]:
        """A rough mean and standard deviation at each knot."""
        drawn_m = np.array([draw.position_m for draw in self.whole])
        return drawn_m.mean(axis=0), np.sqrt(drawn_m.var(axis=0).mean(axis=0))


@dataclass
class _Run:
    """A chain and what has been kept of it."""

    chain: Chain
    settings: SmootherSettings
    theta: list[Floats] = field(default_factory=list)
    travel: list[Flags] = field(default_factory=list)
    whole: list[Draw] = field(default_factory=list)
    swept: int = 0

    def extend(self, warm_up: int, sweeps: int, cancelled: threading.Event) -> None:
        kept_whole = np.linspace(sweeps - 1, 0, _WHOLE_DRAWS_A_CHAIN, endpoint=False).astype(int)
        particles = Particles(len(self.chain.knots))
        for sweep in range(-warm_up, sweeps):
            if cancelled.is_set():
                return
            self.chain.sweep(particles, tune=sweep < 0)
            self.swept += 1
            if sweep >= 0:
                draw = self._draw()
                self.theta.append(draw.theta)
                self.travel.append(draw.travel)
                if sweep in kept_whole:
                    self.whole.append(draw)

    def _draw(self) -> Draw:
        chain = self.chain
        position_m = kalman.trajectory(chain.knots, chain.regimes, chain.theta, chain.regime, chain.outlier, chain.rng)
        sleeps_at_rest = chain.theta[SILENCE_AT_REST] > _SLEEPY
        travel = in_a_trip(chain.knots, chain.regime, position_m, sleeps_at_rest, self.settings)
        return Draw(chain.theta.copy(), chain.regime.copy(), chain.outlier.copy(), position_m, travel)


def _runs(knots: np.ndarray, settings: SmootherSettings, count: int) -> list[_Run]:
    """Each chain has its own stream of random numbers, so the threads that run them do not matter."""
    streams = np.random.default_rng(settings.seed).spawn(count)
    return [_Run(Chain(knots, REGIMES, priors_of(settings), rng), settings) for rng in streams]


def _gathered(runs: Sequence[_Run], rounds: int) -> Posterior:
    return Posterior(
        np.concatenate([run.theta for run in runs]),
        np.concatenate([run.travel for run in runs]),
        [draw for run in runs for draw in run.whole[rounds - 1 :: rounds]],
    )


def glimpse(knots: np.ndarray, settings: SmootherSettings) -> Posterior:
    runs = _runs(knots, settings, 1)
    runs[0].extend(_PREVIEW_WARM_UP, _PREVIEW_SWEEPS, threading.Event())
    return _gathered(runs, 1)


def sample(
    knots: np.ndarray, settings: SmootherSettings, threads: int | None, progress: Progress
) -> tuple[Posterior, Convergence]:
    """Chains that have not converged after `settings.sweeps` get half as many again, a few times over."""
    runs = _runs(knots, settings, _CHAINS)
    warm_up = settings.sweeps * 2 // 5
    planned = _CHAINS * (warm_up + settings.sweeps)

    def report() -> None:
        done = sum(run.swept for run in runs) / planned
        progress(0.8 * min(done, 1.0) + 0.2 * max(done - 1.0, 0.0) * 2 / _MOST_ROUNDS)

    for rounds in range(1, _MOST_ROUNDS + 1):
        effort = (warm_up, settings.sweeps) if rounds == 1 else (0, settings.sweeps // 2)
        _extend_all(runs, *effort, threads, report)
        theta, travel = np.array([run.theta for run in runs]), np.array([run.travel for run in runs])
        convergence = convergence_of(theta, travel, knots["step_s"], priors_of(settings))
        if convergence.ok:
            break
    return _gathered(runs, rounds), convergence


def _extend_all(
    runs: Sequence[_Run], warm_up: int, sweeps: int, threads: int | None, report: Callable[[], None]
) -> None:
    cancelled = threading.Event()
    with ThreadPoolExecutor(threads or min(len(runs), os.cpu_count() or 1)) as pool:
        try:
            report()
            jobs = [pool.submit(run.extend, warm_up, sweeps, cancelled) for run in runs]
            while wait(jobs, timeout=_REPORT_EVERY_S).not_done:
                report()
            for job in jobs:
                job.result()
        finally:
            cancelled.set()
