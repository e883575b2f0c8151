"""A running median that is right for arrays shorter than its window too."""

import numpy as np
from scipy.ndimage import median_filter

from mptviz.core.arrays import Floats


def running_median(values: Floats, width: int, *, mirrored: bool = False) -> Floats:
    """Of an odd `width`. Past its ends the array repeats its end values, or is mirrored about them."""
    if not len(values):
        return values
    # SciPy's own padding gives wrong values for some short arrays.
    side = width // 2
    padded = np.pad(values, side, "reflect") if mirrored else np.pad(values, side, "edge")
    return median_filter(padded, width)[side : side + len(values)]
