"""What every kind of layer is read into."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mptviz.core.arrays import Floats, Ints
from mptviz.io.layers.periods import Schedule

Surface = Callable[[Floats, Floats], Floats]  # from latitudes and longitudes to values; NaN where there is none
# What programs write for "no value", often without saying so in the file.
_STAND_INS = (-9999.0, -99999.0, -32768.0)
_ABSURD = 1e30


@dataclass(frozen=True)
class Layer:
    meaning: str  # of its value, as a phrase such as "the value of the raster's cell"
    schedule: Schedule
    surface: Callable[[Ints], Surface]  # given the numbers of the periods that hold
    at_least: float | None  # time with this value or more counts as within; None if there is no such thing
    notes: tuple[str, ...] = ()  # what was left out or assumed

    def over(self, start_s: float, end_s: float, zone: str) -> tuple[Floats, list[Surface]]:
        """The span cut wherever the layer changes: the edges, and the layer between each two."""
        edges_s, periods = self.schedule.stretches(start_s, end_s, zone)
        return edges_s, [self.surface(holding) for holding in periods]


def nowhere(lat: Floats, lon: Floats) -> Floats:
    return np.full(len(lat), np.nan)


def stands_for_none(values: np.ndarray, no_data: float | None) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):  # some kinds of NaN warn when they are compared
        found = np.isin(values, _STAND_INS) | ~(np.abs(values) < _ABSURD)
        # A plain float is rounded as the values were, or -99.9 would match none.
        return found if no_data is None else found | (values == float(no_data))
