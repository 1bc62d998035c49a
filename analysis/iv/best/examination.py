"""What a diagnosis says about the curve: doubts, warnings and notes."""

import math
from collections.abc import Iterator

import numpy as np

from schottkylab.analysis.core.diode_model import OFFSET, RATE, SECOND_RATE, SHUNT
from schottkylab.analysis.core.medians import median
from schottkylab.analysis.core.plot import Span
from schottkylab.analysis.core.regression import fit_lines
from schottkylab.analysis.core.rounding import rough
from schottkylab.analysis.core.subject import Subject
from schottkylab.analysis.core.tolerances import BARRIER
from schottkylab.analysis.iv.curve.cleaning import cleaned
from schottkylab.analysis.iv.fit.diagnosis import Diagnosis, shape_doubts
from schottkylab.analysis.iv.fit.parts import EXPONENTIAL
from schottkylab.analysis.iv.fit.residuals import find_steps
from schottkylab.analysis.iv.fit.selection import WHOLE_CURVE_MISFIT
from schottkylab.storage.finding import Finding, doubt, note, warning

_NOTABLE_MISFIT = 0.001
_NOTABLE_DRIFT = 0.02
_SERIOUS_DRIFT = 0.05
_NOTABLE_STEP = 0.02
_MOST_STEPS = 3
_LEAST_N = 0.98
# The image force alone keeps n below this.
_NEARLY_IDEAL_N = 1.05
_LARGEST_THERMIONIC_N = 6.0
# Meters' offsets on their sensitive ranges stay below this; a larger negative current suggests light.
_LEAST_PHOTOCURRENT_A = 1e-9


def examine(subject: Subject, diagnosis: Diagnosis) -> tuple[tuple[Finding, ...], tuple[Span, ...]]:
    """The findings, whose doubts count against every forward method, and the regions where the meter changed range."""
    findings = [*cleaned(subject).doubts, *subject.shared(shape_doubts)]
    for check in (_choice, _offset, _ideality, _steps_in_voltage, _misfit, _left_out, _drift, _spikes):
        findings += check(diagnosis)
    steps = find_steps(diagnosis.selection.fit.at, diagnosis.survey.noise)
    steps = sorted(steps, key=lambda step: -abs(step[2]))[:_MOST_STEPS]
    findings += (_range_change(*step) for step in steps)
    return tuple(findings), tuple(Span("range change", low_V, high_V) for low_V, high_V, _ in steps)


def _choice(diagnosis: Diagnosis) -> Iterator[Finding]:
    model, (low_V, high_V) = diagnosis.model, diagnosis.window_V
    shunt = "a shunt" if model.values[SHUNT] else "no shunt"
    second = "a second diode" if model.has_second_diode else "no second diode"
    yield (
        note(
            "model_fitted",
            f"Fitted from {low_V:.3g} to {high_V:.3g} V, with {shunt} and {second}.",
            f"The model is thermionic emission in the {model.form.title()} form behind a series resistance.",
        )
    )
    if model.has_second_diode:
        yield (
            warning(
                "two_exponentials",
                "The curve has two exponential parts.",
                "n and the barrier are those of the steeper one, at high bias. A second path with n = "
                f"{model.n * model.values[RATE] / model.values[SECOND_RATE]:.2f} (recombination, the edge or a lower "
                "barrier) carries the current at low bias.",
                parameters=["n", *BARRIER],
            )
        )


def _offset(diagnosis: Diagnosis) -> Iterator[Finding]:
    model, floor_A = diagnosis.model, diagnosis.survey.noise.floor_A
    offset_A = model.values[OFFSET]
    if offset_A < -max(_LEAST_PHOTOCURRENT_A, 10 * floor_A, model.saturation_current_A / 2):
        yield (
            doubt(
                "photocurrent",
                f"{offset_A:.2g} A flows at 0 V, as with light on the diode.",
                "A meter that is not zeroed does this too. It was subtracted, but light also changes the curve: "
                "measure in the dark, after zeroing the meter.",
            )
        )
    elif abs(offset_A) > max(3 * floor_A, 0.02 * model.saturation_current_A):
        if offset_A > model.saturation_current_A:
            cause = "It makes the reverse current read positive. Zero the meter or use a lower range."
        else:
            cause = "Zero the meter." if offset_A > 0 else "Zero the meter, and keep light off the diode."
        yield (warning("current_offset", f"A current offset of {offset_A:+.2g} A was found and subtracted.", cause))
    elif offset_A:
        yield (note("small_current_offset", f"A negligible current offset of {offset_A:+.2g} A was subtracted."))


def _ideality(diagnosis: Diagnosis) -> Iterator[Finding]:
    n = diagnosis.model.n
    stderr = n * diagnosis.errors.stderr[RATE] / diagnosis.model.values[RATE]
    if n < _LEAST_N and diagnosis.model.has_second_diode:
        yield (
            doubt(
                "two_paths_n_below_one",
                f"n = {n:.3f} is below 1, so these are not two plain diodes.",
                "Patches of lower barrier do this: see the Tung fit. Or the temperature is wrong.",
            )
        )
    elif n < 1 - max(0.0005, min(2 * stderr, 0.002)):
        yield (doubt if n + 2 * stderr < _LEAST_N else warning)(
            "n_below_one",
            f"n = {n:.3f} is below 1, which thermionic emission cannot give.",
            "The diode may be colder than stated, and the barrier is then too high in the same proportion. "
            "Check the temperature.",
            settings=["temperature"],
        )
    elif n > _LARGEST_THERMIONIC_N:
        yield (
            doubt(
                "n_too_large",
                f"n = {n:.1f} is far too large for thermionic emission.",
                "So the barrier is only a fitting number. Check the temperature, the units and the back contact; "
                "tunnelling or leakage may carry the current.",
            )
        )
    elif n > _NEARLY_IDEAL_N:
        yield (
            note(
                "effective_barrier",
                f"With n above {_NEARLY_IDEAL_N}, the barrier is an effective value.",
                "Patches, an interfacial layer or recombination usually put it below the uniform contact's.",
                parameters=["barrier_eV"],
            )
        )


def _steps_in_voltage(diagnosis: Diagnosis) -> Iterator[Finding]:
    parts = diagnosis.parts
    telling = (parts.region >= EXPONENTIAL) & (parts.series_share < 5) & (parts.voltage_V >= diagnosis.window_V[0])
    if (count := np.count_nonzero(telling)) < 4:
        yield (
            doubt(
                "short_exponential",
                f"Only {count} points lie on the exponential part.",
                "It lies between the noise or leakage and the series resistance. Measure it with finer steps (10 mV "
                "or less), starting from 0 V.",
            )
        )


def _misfit(diagnosis: Diagnosis) -> Iterator[Finding]:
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


def _left_out(diagnosis: Diagnosis) -> Iterator[Finding]:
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


def _drift(diagnosis: Diagnosis) -> Iterator[Finding]:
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


def _spikes(diagnosis: Diagnosis) -> Iterator[Finding]:
    survey = diagnosis.survey
    if count := survey.spike_V.size:
        where = ", ".join(f"{volts:.3g}" for volts in survey.spike_V[:5]) + (", …" if count > 5 else "")
        yield (
            note(
                "spikes",
                f"{count} {'spike was' if count == 1 else 'spikes were'} left out.",
                f"The voltages: {where} V.",
            )
        )


def _range_change(low_V: float, high_V: float, size: float) -> Finding:
    return (warning if abs(size) > _NOTABLE_STEP else note)(
        "current_step",
        f"The current steps by {size * 100:+.2g} % between {low_V:.3g} and {high_V:.3g} V.",
        "A meter does this when it changes range.",
    )
