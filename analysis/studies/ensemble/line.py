"""The line of barrier against ideality factor: its outliers, its bend, and its value at n_if."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schottkylab.analysis.core.regression import fit_lines
from schottkylab.analysis.core.result import Parameter
from schottkylab.physics.constants import FloatArray

Mask = NDArray[np.bool_]

_LEAST_FOR_OUTLIERS = 6
_LEAST_FOR_A_BEND = 8
_MOST_IN_ROBUST_START = 300
# No diode this near the line is an outlier, and no bend that moves the result less than this matters.
_NEAR_THE_LINE_EV = 0.008
_HARMLESS_BEND_EV = 0.003


@dataclass(frozen=True)
class Line:
    """Φ = barrier + slope·(n − at_n), in eV."""

    at_n: float
    barrier: Parameter
    slope: Parameter

    def __call__(self, n: FloatArray) -> FloatArray:
        return self.barrier.value + self.slope.value * (n - self.at_n)


def fit_line(n: FloatArray, barrier_eV: FloatArray, at_n: float) -> Line:
    """Least squares with equal weights, as the diodes' own scatter far exceeds their errors."""
    fitted = fit_lines(n - at_n, barrier_eV, np.ones(n.size))
    residual_eV = barrier_eV - fitted.intercept - fitted.slope * (n - at_n)
    variance = residual_eV @ residual_eV / (n.size - 2)
    error_eV = np.sqrt(variance * (1 / n.size + (n.mean() - at_n) ** 2 / fitted.spread))
    slope = Parameter(float(fitted.slope), float(np.sqrt(variance / fitted.spread)))
    return Line(at_n, Parameter(float(fitted.intercept), float(error_eV)), slope)


def find_outliers(n: FloatArray, barrier_eV: FloatArray) -> Mask:
    """The diodes whose n is far from the others', or whose barrier is far from the trend of the others.

    The start is Siegel's repeated-median line, which bad diodes cannot pull. A diode is then judged against
    a parabola through the rest, so that a bend makes no outliers, with a 1 % chance of a false one in the set.
    """
    from scipy.special import stdtrit

    if n.size < _LEAST_FOR_OUTLIERS:
        return np.zeros(n.size, dtype=bool)
    low, high = np.percentile(n, [25, 75])
    reach = max(4 * (high - low), 0.25)
    near = (n >= low - reach) & (n <= high + reach)
    residual_eV = np.abs(barrier_eV - _robust_line(n, barrier_eV))
    kept = near & (residual_eV <= max(4.5 * np.median(residual_eV), _NEAR_THE_LINE_EV))
    terms = np.vander(n - np.median(n), 3 if np.count_nonzero(kept) >= _LEAST_FOR_A_BEND else 2)
    while (freedom := np.count_nonzero(kept) - terms.shape[1]) > 0:
        inverse = np.linalg.pinv(terms[kept])
        residual_eV = np.abs(barrier_eV - terms @ (inverse @ barrier_eV[kept]))
        leverage = np.vecdot(terms @ (inverse @ inverse.T), terms)
        scatter_eV = math.sqrt(residual_eV[kept] @ residual_eV[kept] / freedom) * np.sqrt(1 + leverage)
        limit_eV = np.maximum(stdtrit(freedom, 1 - 0.005 / n.size) * scatter_eV, _NEAR_THE_LINE_EV)
        wider = kept | (near & (residual_eV <= limit_eV))
        if np.array_equal(wider, kept):
            return ~kept
        kept = wider
    return ~near


def _robust_line(n: FloatArray, barrier_eV: FloatArray) -> FloatArray:
    sample = np.argsort(n)[:: 1 + n.size // _MOST_IN_ROBUST_START]
    run, rise = (np.subtract.outer(values[sample], values[sample]) for values in (n, barrier_eV))
    slopes = [np.median(up[along != 0] / along[along != 0]) for up, along in zip(rise, run, strict=True) if along.any()]
    slope = np.median(slopes) if slopes else 0.0
    return slope * n + np.median(barrier_eV - slope * n)


def lower_half(n: FloatArray) -> Mask:
    return n <= np.median(n)


def straight_part(n: FloatArray, barrier_eV: FloatArray, at_n: float) -> Mask:
    """All the diodes or, if the line bends, those of lowest n over which it is straight: half at the least."""
    kept = np.ones(n.size, dtype=bool)
    for percent in (85, 70, 50):
        if not bends(n[kept], barrier_eV[kept], at_n):
            break
        kept = n <= np.percentile(n, percent)
    return kept


def bends(n: FloatArray, barrier_eV: FloatArray, at_n: float) -> bool:
    """Whether a parabola fits better by three standard errors, and ends somewhere else at `at_n`."""
    if np.unique(n).size < _LEAST_FOR_A_BEND:
        return False
    (curvature, _, end_eV), covariance = np.polyfit(n - at_n, barrier_eV, 2, cov=True)
    shift_eV = end_eV - fit_line(n, barrier_eV, at_n).barrier.value
    return bool(curvature**2 > 9 * covariance[0, 0] and abs(shift_eV) > _HARMLESS_BEND_EV)
