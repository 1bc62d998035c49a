"""Where the curve departs from its model: a misfit, parts that were left out, and an n that drifts."""

import math
from collections.abc import Iterator

import numpy as np

from schottkylab.analysis.core.diode_model import RATE
from schottkylab.analysis.core.medians import median
from schottkylab.analysis.core.regression import fit_lines
from schottkylab.analysis.core.rounding import rough
from schottkylab.analysis.iv.fit.diagnosis import Diagnosis
from schottkylab.analysis.iv.fit.parts import EXPONENTIAL
from schottkylab.analysis.iv.fit.selection import WHOLE_CURVE_MISFIT
from schottkylab.storage.finding import Finding, doubt, note, warning

_NOTABLE_MISFIT = 0.001
_NOTABLE_DRIFT = 0.02
_SERIOUS_DRIFT = 0.05


def misfit_findings(diagnosis: Diagnosis) -> Iterator[Finding]:
    selection, parts = diagnosis.selection, diagnosis.parts
    misfit = max(selection.misfit, _scatter_beyond_noise(diagnosis))
    if selection.exact or misfit < _NOTABLE_MISFIT:
        return
    headline = f"The curve departs from the model by about {rough(misfit * 100)} %."
    straight_V = parts.junction_V[(parts.region == EXPONENTIAL) & _inside(diagnosis)]
    e_folds = np.ptp(straight_V) * diagnosis.model.values[RATE] if straight_V.size else 0.0
    if misfit > WHOLE_CURVE_MISFIT:
        yield (
            doubt(
                "misfit",
                headline,
                "One diode and a fixed resistance do not describe it. Try another fit range.",
                settings=["fit_range"],
            )
        )
    elif e_folds < 1.5 * math.log(10) and misfit > 0.005:
        yield (
            doubt(
                "misfit_on_short_exponential",
                headline,
                "With so short an exponential part, that can move n a long way. A smaller or colder "
                "diode shows more of it.",
            )
        )
    else:
        yield (note("small_misfit", headline, "That is more than its noise. The uncertainties include this misfit."))


def _scatter_beyond_noise(diagnosis: Diagnosis) -> float:
    """A misfit too broad and low to stand out at any one place."""
    return math.sqrt(max(diagnosis.selection.fit.at.noise.relative**2 - diagnosis.survey.noise.relative**2, 0.0))


def _inside(diagnosis: Diagnosis) -> np.ndarray:
    low_V, high_V = diagnosis.window_V
    return (diagnosis.parts.voltage_V >= low_V) & (diagnosis.parts.voltage_V <= high_V)


def left_out_findings(diagnosis: Diagnosis) -> Iterator[Finding]:
    parts, amps, (low_V, high_V) = diagnosis.parts, diagnosis.current_A, diagnosis.window_V
    volts = parts.voltage_V
    if high_V < volts[-1]:
        above = volts > high_V
        ratio = median(amps[-3:] / parts.current_A[-3:])
        if np.count_nonzero(above) >= 3 and np.max(amps[above] / parts.current_A[above]) > 10 and ratio > 10:
            yield (
                doubt(
                    "current_exceeds_model",
                    f"Above {high_V:.3g} V the current climbs to {rough(ratio)} times the model's.",
                    "The fitted part may be a patch or leak with a resistance of its own, and not the whole diode. "
                    "Compare with a fit range higher up.",
                    settings=["fit_range"],
                )
            )
        elif abs(ratio - 1) > WHOLE_CURVE_MISFIT:
            last = max(min(int(above.sum()) // 4, amps.size // 10), 2)
            top_ohm = (volts[-1] - volts[-last]) / max(amps[-1] - amps[-last], 1e-300)
            yield (
                warning(
                    "top_leaves_model",
                    f"Above {high_V:.3g} V the curve leaves the model, and was left out.",
                    "The series resistance changes with bias, or the diode heats. Rs is its value at the knee; dV/dI "
                    f"is {top_ohm:.3g} Ω at {volts[-1]:.3g} V.",
                    parameters=["series_resistance_ohm"],
                )
            )
        else:
            yield (note("top_left_out", f"The points above {high_V:.3g} V were left out."))
    if low_V > volts[0]:
        yield (
            warning(
                "bottom_left_out",
                f"The points below {low_V:.3g} V were left out.",
                "Where the curve leaves the model there, leakage or a second path carries the current.",
            )
        )
    if low_V > -1e-3 and diagnosis.survey.first_forward > 0:
        yield (
            note(
                "reverse_left_out",
                "The reverse branch was left out of the fit.",
                "It seldom follows the forward model.",
            )
        )


def drift_findings(diagnosis: Diagnosis) -> Iterator[Finding]:
    """Compare n over the lowest and highest thirds of the exponential part, with the model's other terms removed."""
    parts, model, amps = diagnosis.parts, diagnosis.model, diagnosis.current_A
    if diagnosis.selection.exact:
        return
    # A fitted Rs far above the curve's own dV/dI is itself a drift in disguise, and must not hide it.
    series_ohm = min(model.series_resistance_ohm, 2.5 * _least_resistance_ohm(diagnosis))
    usable = (parts.region >= EXPONENTIAL) & (amps * series_ohm * model.values[RATE] < 0.3)
    usable &= (amps > 10 * diagnosis.survey.noise.floor_A) & (parts.voltage_V > 3 * model.thermal_V)
    usable &= parts.voltage_V >= diagnosis.window_V[0]
    if np.count_nonzero(usable) < 8:
        return
    volts, amps = parts.voltage_V[usable], amps[usable]
    junction_V = volts - series_ohm * amps
    gap = np.log(amps / np.maximum(model.junction(junction_V)[0], 1e-300))
    third, index = max(volts.size // 3, 4), np.arange(volts.size)
    sigma = diagnosis.survey.noise.sigma_A(amps, parts.slope_S[usable]) / amps + 0.003
    weight = np.array([index < third, index >= volts.size - third]) / sigma**2
    lines = fit_lines(junction_V, gap, weight)
    rates = model.values[RATE] + lines.slope
    drift = abs(rates[0] - rates[1]) / model.values[RATE]
    if rates.min() <= 0 or drift < _NOTABLE_DRIFT or abs(rates[0] - rates[1]) < 3 * math.sqrt(np.sum(1 / lines.spread)):
        return
    low_n, high_n = 1 / (rates * model.thermal_V)
    low_V, high_V = volts[third // 2], volts[-1 - third // 2]
    headline = f"n drifts from {low_n:.2f} near {low_V:.2f} V to {high_n:.2f} near {high_V:.2f} V."
    if max(abs(low_n - model.n), abs(high_n - model.n)) > _SERIOUS_DRIFT * model.n:
        yield (
            doubt(
                "n_drifts",
                headline,
                "This is not one uniform diode. Patches of lower barrier do this, most of all when cold. "
                "Quote n with its fit range, and see the Tung fit or a temperature series.",
            )
        )
    else:
        yield (note("n_drifts_slightly", headline, parameters=["n"]))


def _least_resistance_ohm(diagnosis: Diagnosis) -> float:
    volts, amps = diagnosis.parts.voltage_V, diagnosis.current_A
    half = int(np.searchsorted(np.maximum.accumulate(amps), amps[-1] / 2)) - 1
    return float((volts[-1] - volts[half]) / (amps[-1] - amps[half])) if 0 <= half < amps.size - 1 else math.inf
