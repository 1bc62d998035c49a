"""Starting values from the curve alone."""

import math

import numpy as np

from schottkylab.analysis.core.diode_model import SHUNT, DiodeModel
from schottkylab.analysis.core.medians import median, median_of_three
from schottkylab.analysis.iv.fit.least_squares import solve_normal
from schottkylab.physics.constants import FloatArray


def starting_model(
    voltage_V: FloatArray, reading_A: FloatArray, floor_A: float, offset_A: float, thermal_V: float
) -> DiodeModel:
    """Fit V = nVt·ln(I/I₀) + I·Rs, which is linear, to the points where the diode carries the current.

    Those are the points whose conductance I/V stands well above its lowest value, the shunt's ceiling.
    """
    forward = voltage_V > 0
    volts, amps = voltage_V[forward], median_of_three(reading_A)[forward] - offset_A
    least_S = float(np.min((np.abs(amps) + 3 * floor_A) / volts))
    chord_S = amps / volts
    threshold_S = min(8 * least_S, math.sqrt(least_S * max(float(chord_S.max()), least_S)))
    chosen = (chord_S > threshold_S) & (amps > 5 * floor_A)
    if np.count_nonzero(chosen) < 4:
        chosen = amps >= max(float(np.sort(amps)[-4:][0]), 1e-300)
    emission_V, log_i0, series_ohm = _linear_estimate(volts[chosen], amps[chosen], thermal_V)
    model = DiodeModel(np.array([log_i0, 1 / emission_V, series_ohm, 0, offset_A, 0, 0]), thermal_V)
    low = ~chosen & (volts < volts[chosen][0])
    if low.any():
        excess_S = (amps[low] - model.diode(volts[low] - series_ohm * amps[low])[0]) / volts[low]
        model.values[SHUNT] = min(max(median(excess_S), 0.0), least_S)
    return model


def _linear_estimate(volts: FloatArray, amps: FloatArray, thermal_V: float) -> tuple[float, float, float]:
    """nVt, ln I₀ and Rs. A second pass weighs down the resistive part, whose voltages scatter most."""
    design = np.array([np.ones_like(amps), np.log(amps), amps])
    weight = np.ones_like(amps)
    for _ in range(2):
        weighted = design * weight
        _, emission_V, series_ohm = solve_normal(weighted @ design.T, weighted @ volts).tolist()
        emission_V = emission_V if emission_V > 0.5 * thermal_V else thermal_V
        series_ohm = min(series_ohm, float(np.min(volts / amps))) if series_ohm > 0 else 0.0
        weight = 1 / np.square(emission_V + series_ohm * amps)
    log_i0 = float(weight @ (design[1] - (volts - series_ohm * amps) / emission_V) / weight.sum())
    return emission_V, log_i0, series_ohm
