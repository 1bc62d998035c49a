"""Medians, which a spike does not move."""

import numpy as np

from schottkylab.physics.constants import FloatArray


def median(values: FloatArray) -> float:
    """The upper median: on a few hundred values, several times faster than NumPy's."""
    return float(np.partition(values, values.size // 2)[values.size // 2])


def median_of_three(values: FloatArray) -> FloatArray:
    """Leaves a monotonic curve as it is, and flattens lone spikes."""
    smooth = values.copy()
    before, at, after = values[:-2], values[1:-1], values[2:]
    smooth[1:-1] = np.maximum(np.minimum(before, at), np.minimum(np.maximum(before, at), after))
    return smooth
