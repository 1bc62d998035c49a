"""What people do today: an lmfit fit of the whole curve, and textbook methods in fixed ranges."""

import lmfit
import numpy as np
from scipy.special import wrightomega
from scipy.stats import linregress

from benchmarks.random_diodes import EMISSION_A, THERMAL_V, Sample

Values = dict[str, tuple[float, float]]
"""A value and its standard error, by the parameter's name."""


def _log_current(
    voltage_V: np.ndarray, n: float, barrier_eV: float, series_resistance_ohm: float, shunt_nS: float
) -> np.ndarray:
    """The closed solution of the diode with series and shunt resistance (Ortiz-Conde et al. 2000)."""
    emission_V, shunt_S = n * THERMAL_V, shunt_nS * 1e-9
    saturation_A, divider = EMISSION_A * np.exp(-barrier_eV / THERMAL_V), 1 + series_resistance_ohm * shunt_S
    drive = (voltage_V + saturation_A * series_resistance_ohm) / (emission_V * divider)
    omega = wrightomega(np.log(saturation_A * series_resistance_ohm / (emission_V * divider)) + drive)
    current_A = emission_V / series_resistance_ohm * omega + (voltage_V * shunt_S - saturation_A) / divider
    return np.log(np.maximum(current_A, 1e-30))


_MODEL = lmfit.Model(_log_current)


def lmfit_whole_curve(sample: Sample, *, above_A: float = 0.0, shunt: bool = True) -> Values:
    """Least squares on ln I over every positive forward point, from a guess within 10 % of the truth."""
    used = (sample.voltage_V > 0) & (sample.current_A > above_A)
    guess = _MODEL.make_params(
        n={"value": sample.n * 1.05, "min": 0.5},
        barrier_eV=sample.barrier_eV * 0.98,
        series_resistance_ohm={"value": sample.series_resistance_ohm * 1.1, "min": 1e-3},
        shunt_nS={"value": sample.shunt_S * 1.1e9, "min": 0, "vary": shunt and sample.shunt_S > 0},
    )
    fitted = _MODEL.fit(np.log(sample.current_A[used]), guess, voltage_V=sample.voltage_V[used]).params
    return {
        name: (fitted[name].value, fitted[name].stderr or 0.0) for name in ("n", "barrier_eV", "series_resistance_ohm")
    }


def lmfit_above_the_floor(sample: Sample) -> Values:
    """The same, for a careful user who drops the points below 100 times the noise floor."""
    return lmfit_whole_curve(sample, above_A=100 * sample.sigma_A.min())


def fixed_line(sample: Sample) -> Values:
    """ln I against V over the three decades that lie 1 to 4 decades under the largest current, above 3kT/q."""
    top_A = sample.current_A.max()
    used = (sample.voltage_V > 3 * THERMAL_V) & (sample.current_A > 1e-4 * top_A) & (sample.current_A < 0.1 * top_A)
    line = linregress(sample.voltage_V[used], np.log(sample.current_A[used]))
    n = 1 / (line.slope * THERMAL_V)
    barrier = (THERMAL_V * (np.log(EMISSION_A) - line.intercept), THERMAL_V * line.intercept_stderr)
    return {"n": (n, n * line.stderr / line.slope), "barrier_eV": barrier}


def fixed_cheung(sample: Sample) -> Values:
    """Cheung's two functions over the top two decades of current."""
    used = (sample.voltage_V > 3 * THERMAL_V) & (sample.current_A > 0.01 * sample.current_A.max())
    volts, amps = sample.voltage_V[used], sample.current_A[used]
    first = linregress(amps, 1 / np.gradient(np.log(amps), volts))
    n = first.intercept / THERMAL_V
    second = linregress(amps, volts - n * THERMAL_V * np.log(amps / EMISSION_A))
    return {
        "n": (n, first.intercept_stderr / THERMAL_V),
        "barrier_eV": (second.intercept / n, second.intercept_stderr / abs(n)),
        "series_resistance_ohm": (first.slope, first.stderr),
    }


PEERS = {
    "lmfit, whole curve": lmfit_whole_curve,
    "lmfit, above the floor": lmfit_above_the_floor,
    "ln I line, fixed range": fixed_line,
    "Cheung, fixed range": fixed_cheung,
}
