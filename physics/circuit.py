"""Any junction behind a series resistance."""

from collections.abc import Callable

import numpy as np

from schottkylab.physics.constants import FloatArray

Junction = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""Maps the voltage across a junction (V) to its current (A) and its slope dI/dV (S)."""

_MAX_ITERATIONS = 200
_RELATIVE_TOLERANCE = 1e-14


def junction_voltage(
    junction: Junction,
    voltage_V: FloatArray,
    series_resistance_ohm: float,
    ceiling_V: FloatArray | float = np.inf,
) -> FloatArray:
    """Solve Vd + Rs·I(Vd) = V for the voltage Vd across the junction, in V.

    Assumes a passive junction whose current rises with voltage, so that Vd lies between 0 and V.
    `ceiling_V` is a known upper bound on Vd: it keeps the search below a pole, or starts it close.

    Newton's method inside a shrinking bracket (Press et al., Numerical Recipes, section 9.4). Unlike
    the Lambert-W solution, it does not overflow at high bias or large I₀Rs.
    """
    if series_resistance_ohm == 0:
        return np.minimum(voltage_V, ceiling_V)
    low = np.minimum(voltage_V, 0.0)
    high = np.maximum(np.minimum(voltage_V, ceiling_V), 0.0)
    guess = np.where(voltage_V < 0, low, high)
    last_step = np.full_like(guess, np.inf)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        for iteration in range(_MAX_ITERATIONS):
            current_A, slope_S = junction(guess)
            excess_V = guess + series_resistance_ohm * current_A - voltage_V
            below = excess_V < 0
            low, high = np.where(below, guess, low), np.where(below, high, guess)
            excess_slope = 1 + series_resistance_ohm * slope_S
            step = excess_V / excess_slope
            newton, size = guess - step, np.abs(step)
            tolerance = _RELATIVE_TOLERANCE * np.abs(guess)
            # A slope that has overflowed gives a step of zero, which would pass for convergence.
            usable = (newton >= low) & (newton <= high) & np.isfinite(excess_slope)
            if iteration > 6:
                # Far up an exponential, Newton creeps by one thermal voltage a step.
                usable &= (size < 0.5 * last_step) | (size <= 1e4 * tolerance)
            moved = np.where(usable, newton, 0.5 * (low + high))
            last_step = np.abs(moved - guess)
            guess = moved
            if np.all(last_step <= tolerance):
                break
    return guess
