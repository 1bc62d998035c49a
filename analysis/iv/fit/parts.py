"""Which part of the circuit rules at each voltage, according to a fitted model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schottkylab.analysis.core.diode_model import RATE, SHUNT, DiodeModel
from schottkylab.analysis.core.plot import Span
from schottkylab.physics.constants import FloatArray

REGION_NAMES = ("noise floor", "shunt", "second exponential", "exponential", "resistive")
EXPONENTIAL = REGION_NAMES.index("exponential")


@dataclass(frozen=True, eq=False)
class Parts:
    """The model's noise-free curve at forward voltages, taken apart.

    `series_share` is I·Rs/nVt: above 1 the resistance, not the diode, sets the slope.
    `local_n` is the ideality factor that ln I against Vd would show.
    """

    voltage_V: FloatArray
    junction_V: FloatArray
    current_A: FloatArray
    slope_S: FloatArray
    series_share: FloatArray
    local_n: FloatArray
    region: NDArray[np.intp]


def take_apart(model: DiodeModel, voltage_V: FloatArray, floor_A: float) -> Parts:
    junction_V = model.junction_voltage(voltage_V)
    current_A, slope_S = model.junction(junction_V)
    current_A, slope_S = np.maximum(current_A, 1e-300), np.maximum(slope_S, 1e-300)
    diode_A, shunt_A = model.diode(junction_V)[0], model.values[SHUNT] * junction_V
    series_share = current_A * (model.series_resistance_ohm * model.values[RATE])
    region = np.where(2 * diode_A >= current_A, EXPONENTIAL, np.where(2 * shunt_A >= current_A - diode_A, 1, 2))
    region[(series_share > 1) & (region == EXPONENTIAL)] = EXPONENTIAL + 1
    region[current_A < 3 * floor_A] = 0
    curve_slope_S = slope_S / (1 + model.series_resistance_ohm * slope_S)
    local_n = current_A / (slope_S * model.thermal_V)
    return Parts(voltage_V, junction_V, current_A, curve_slope_S, series_share, local_n, region)


def region_spans(parts: Parts) -> tuple[Span, ...]:
    volts = parts.voltage_V
    changes = np.flatnonzero(np.diff(parts.region)) + 1
    edges = [volts[0], *((volts[changes - 1] + volts[changes]) / 2), volts[-1]]
    kinds = parts.region[[0, *changes]]
    return tuple(Span(REGION_NAMES[kind], float(edges[i]), float(edges[i + 1])) for i, kind in enumerate(kinds))
