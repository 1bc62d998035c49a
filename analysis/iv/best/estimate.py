"""A diagnosis as a `Result`: parameters, their errors and the findings."""

import math
from dataclasses import dataclass

import numpy as np

from schottkylab.analysis.core.diode_model import LOG_I0, RATE, SECOND_LOG_I0, SECOND_RATE, SERIES, SHUNT
from schottkylab.analysis.core.regression import fit_lines
from schottkylab.analysis.core.result import NotApplicable, Parameter, Result
from schottkylab.analysis.core.rounding import rough
from schottkylab.analysis.core.subject import Subject
from schottkylab.analysis.core.tolerances import Words, is_well_fixed, tolerance
from schottkylab.analysis.iv.best.barrier import missing_barrier_note
from schottkylab.analysis.iv.best.examination import Findings, examine
from schottkylab.analysis.iv.curve.cleaning import cleaned
from schottkylab.analysis.iv.fit.diagnosis import Diagnosis, best_diagnosis

_REMEDIES = {
    "n": "Finer steps and a longer integration time on the exponential part would help.",
    "barrier_eV": "Finer steps and a longer integration time at low bias would help.",
    "series_resistance_ohm": "Sweep to a higher current, if the diode allows it.",
}
# Above this relative misfit, a quieter measurement would not help.
_RULING_MISFIT = 0.015
_MISFIT_REMEDY = "The curve leaves the model, so the value depends on the window: quote it with its error and range."


@dataclass(frozen=True, eq=False)
class Assessment:
    """`core` holds n, Rs and the barrier (for S·A*·T² = 1 A where that is unknown), with the curve's errors only."""

    diagnosis: Diagnosis
    findings: Findings
    core: dict[str, Parameter]
    words: Words


def assess(subject: Subject, diagnosis: Diagnosis) -> Assessment:
    model, stderr = diagnosis.model, diagnosis.errors.stderr
    values = model.values
    barrier_eV = subject.thermal_V * (math.log(subject.emission_A or 1.0) - values[LOG_I0])
    core = {
        "n": Parameter(model.n, float(model.n * stderr[RATE] / values[RATE])),
        "barrier_eV": Parameter(float(barrier_eV), float(subject.thermal_V * stderr[LOG_I0])),
        "series_resistance_ohm": Parameter(float(values[SERIES]), float(stderr[SERIES])),
    }
    return Assessment(
        diagnosis, examine(subject, diagnosis), core, Words(subject.emission_A is not None, subject.thermal_V)
    )


def best_assessment(subject: Subject) -> Assessment:
    return assess(subject, subject.shared(best_diagnosis))


def assessed_result(subject: Subject, assessment: Assessment, *, by_hand: bool) -> Result:
    diagnosis, findings = assessment.diagnosis, assessment.findings
    core, notes = dict(assessment.core), [*findings.warnings, *findings.notes]
    series = core["series_resistance_ohm"]
    if series.value < 2 * series.stderr:
        del core["series_resistance_ohm"]
        notes.append(
            f"Rs is too small to measure on this sweep: below {rough(series.value + 2 * series.stderr)} Ω. "
            f"{_REMEDIES['series_resistance_ohm']}"
        )
    words = assessment.words
    loose = [name for name, parameter in core.items() if not is_well_fixed(name, parameter)]
    doubts = [
        f"The data fix {words.name(name)} poorly, only to {words.size(name, core[name].stderr, core[name].value)}. "
        + (_REMEDIES[name] if diagnosis.selection.misfit < _RULING_MISFIT else _MISFIT_REMEDY)
        for name in loose
    ]
    if loose == ["series_resistance_ohm"] and not findings.doubts:
        doubts += words.unaffected(["n", "barrier_eV"])

    parameters = {**core, **_further_parameters(subject, diagnosis, notes)}
    if not words.has_barrier:
        del parameters["barrier_eV"]
        notes.append(missing_barrier_note(subject.device))
    result = Result(parameters=parameters, window_V=diagnosis.window_V, window_by_hand=by_hand, notes=tuple(notes))
    return result.doubting(*findings.doubts, *doubts)


def _further_parameters(subject: Subject, diagnosis: Diagnosis, notes: list[str]) -> dict[str, Parameter]:
    model, values, stderr = diagnosis.model, diagnosis.model.values.tolist(), diagnosis.errors.stderr.tolist()
    saturation_A = model.saturation_current_A
    parameters = {"saturation_current_A": Parameter(saturation_A, saturation_A * stderr[LOG_I0])}
    if values[SHUNT]:
        shunt_S, error_S = values[SHUNT], stderr[SHUNT]
        reverse = _reverse_conductance(subject, diagnosis)
        if reverse is not None and reverse.value + 3 * reverse.stderr < shunt_S:
            notes.append(
                f"A shunt conducts both ways, so Rsh is from the reverse branch's slope. At forward bias the leakage "
                f"is larger, like {rough(1 / shunt_S)} Ω."
            )
            shunt_S, error_S = reverse.value, reverse.stderr
        if error_S:
            parameters["shunt_resistance_ohm"] = Parameter(1 / shunt_S, error_S / shunt_S**2)
    if model.has_second_diode:
        second_n, second_A = 1 / (values[SECOND_RATE] * model.thermal_V), math.exp(values[SECOND_LOG_I0])
        parameters["second_n"] = Parameter(second_n, second_n * stderr[SECOND_RATE] / values[SECOND_RATE])
        parameters["second_saturation_current_A"] = Parameter(second_A, second_A * stderr[SECOND_LOG_I0])
    return parameters


def _reverse_conductance(subject: Subject, diagnosis: Diagnosis) -> Parameter | None:
    """The slope of a saturated reverse branch that the fit left out. Its two halves give the error."""
    volts, amps = cleaned(subject).voltage_V, cleaned(subject).current_A
    saturated = (volts < -10 * subject.thermal_V) & (volts > -5.0)
    count = np.count_nonzero(saturated)
    if diagnosis.window_V[0] < -1e-3 or count < 10:
        return None
    near = np.arange(count) >= count // 2
    slopes = fit_lines(volts[saturated], amps[saturated], np.array([near | ~near, near, ~near], dtype=float)).slope
    error_S = float(abs(slopes[1] - slopes[2]) / 2)
    return Parameter(float(slopes[0]), error_S) if slopes[0] > 3 * error_S else None


def disagreements(subject: Subject, assessment: Assessment) -> list[str]:
    """Where a fit in another window, or with other terms, is out of tolerance of the best one."""
    try:
        best = subject.shared(best_assessment)
    except NotApplicable:
        return []
    gaps = {
        name: assessment.core[name].value - item.value for name, item in best.core.items() if is_well_fixed(name, item)
    }
    return [
        f"This fit puts {best.words.name(name)} {best.words.size(name, gap, best.core[name].value)} away from the "
        "best estimate, whose model holds over more of the curve."
        for name, gap in gaps.items()
        if abs(gap) > 0.8 * tolerance(name, best.core[name].value)
    ]
