"""The IMU table as the arrays that kernels take."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from mptviz.core.arrays import Flags, Floats

LONGEST_GAP_S = 0.25  # a foot can turn right round in a longer one


class Signals(NamedTuple):
    time_s: Floats
    acc: Floats  # a row of three for each sample
    gyr: Floats

    @classmethod
    def of(cls, imu: pd.DataFrame) -> Self:
        acc, gyr = (np.column_stack([imu[f"{kind}_{axis}"].to_numpy() for axis in "xyz"]) for kind in ("acc", "gyr"))
        return cls(np.array(imu["time_s"], dtype=np.float64), acc, gyr)

    @property
    def period_s(self) -> float:
        return float(np.median(np.diff(self.time_s[:20_000])))

    def saturated(self) -> list[str]:
        """The sensors whose readings pile up at a large extreme, as they do at the end of the range."""
        names = []
        for name, values, smallest_range in (("accelerometer", self.acc, 19.0), ("gyroscope", self.gyr, 4.0)):
            for axis in range(3):
                size = np.abs(values[:, axis])
                large = size[size > smallest_range / 2]
                at_the_end = np.count_nonzero(large > max(0.999 * large.max(initial=0), smallest_range))
                if at_the_end > max(0.01 * len(large), 10):
                    names.append(name)
                    break
        return names

    def samples_in(self, seconds: float) -> int:
        return max(round(seconds / self.period_s), 1)


def within(time_s: Floats, spans: Floats) -> Flags:
    """Which of the times lie in any of the half-open spans, which may overlap."""
    begun, ended = (np.searchsorted(np.sort(edges), time_s, side="right") for edges in spans.reshape(-1, 2).T)
    return np.asarray(begun > ended)
