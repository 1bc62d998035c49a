"""Weighted least squares on many rows of data at once."""

from dataclasses import dataclass

import numpy as np

from schottkylab.physics.constants import FloatArray


@dataclass(frozen=True, eq=False)
class Lines:
    """y = intercept + slope·x for each row. `spread` is Σw(x − x̄)²: the slope's inverse variance if w = 1/σ²."""

    slope: FloatArray
    intercept: FloatArray
    spread: FloatArray


def fit_lines(x: FloatArray, y: FloatArray, weight: FloatArray) -> Lines:
    """Straight lines along the last axis. A row with fewer than two weighted points gives NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        total = weight.sum(axis=-1)
        mean_x, mean_y = np.vecdot(weight, x) / total, np.vecdot(weight, y) / total
        centred = x - mean_x[..., None]
        lever = weight * centred
        spread = np.vecdot(lever, centred)
        slope = np.vecdot(lever, y) / spread
    return Lines(slope, mean_y - slope * mean_x, spread)
