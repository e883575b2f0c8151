"""How well found turns match true ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class TurnScore:
    matched: int = 0
    found: int = 0
    true: int = 0

    def __add__(self, other: "TurnScore") -> "TurnScore":
        return TurnScore(self.matched + other.matched, self.found + other.found, self.true + other.true)

    @property
    def precision(self) -> float:
        return self.matched / self.found if self.found else 1.0

    @property
    def recall(self) -> float:
        return self.matched / self.true if self.true else 1.0

    @property
    def f(self) -> float:
        return 2 * self.matched / (self.found + self.true) if self.found + self.true else 1.0


def score_turns(true_s: ArrayLike, found_s: ArrayLike, within_s: float) -> TurnScore:
    """Each true turn matches one found turn at most, so a second mark on one corner is a false one."""
    true, found = np.sort(true_s), np.sort(found_s)
    matched = free = 0
    for time_s in true:
        free = max(free, int(np.searchsorted(found, time_s - within_s)))
        if free < len(found) and found[free] <= time_s + within_s:
            matched, free = matched + 1, free + 1
    return TurnScore(matched, len(found), len(true))
