"""Choosing the model's terms, and the range in which it holds."""

from dataclasses import dataclass, replace

import numpy as np

from schottkylab.analysis.core.diode_model import (
    CORE,
    LOG_I0,
    OFFSET,
    RATE,
    SECOND,
    SECOND_LOG_I0,
    SECOND_RATE,
    SHUNT,
    DiodeModel,
)
from schottkylab.analysis.core.result import FitRange, NotApplicable
from schottkylab.analysis.iv.curve.cleaning import LEAST_POINTS
from schottkylab.analysis.iv.curve.noise import Noise, noise_from_residuals, zero_bias_current_A
from schottkylab.analysis.iv.fit.least_squares import Fit, compare
from schottkylab.analysis.iv.fit.residuals import correlation_factor, is_noise, worst_misfit
from schottkylab.analysis.iv.fit.survey import Survey, better_form

# Few real diodes follow the model to within their noise. A whole curve may stray by this share of its
# current; one that strays further is cut back until it fits to the tighter share.
WHOLE_CURVE_MISFIT = 0.08
_TRIMMED_MISFIT = 0.03
# How much to cut from each end, in e-folds of current.
_TOP_CUTS = (0.0, 0.3, 0.7, 1.2, 1.8, 2.5, 3.2, 4.0, 5.0, 6.5, 8.0, 10.0)
_BOTTOM_CUTS = (0.0, 1.5, 3.0, 4.5, 6.5, 9.0, 12.0)
_LEAST_E_FOLDS = 2.5
_SIGNIFICANT = 3.0
_SEARCH_POINTS = 600


@dataclass(frozen=True, eq=False)
class Selection:
    """The chosen fit. `rivals` fit about as well with other terms, so their gap is part of the error.

    `exact` says that the residuals are only noise; otherwise `misfit` is their largest relative size.
    """

    fit: Fit
    span: slice
    exact: bool
    misfit: float
    rivals: tuple[DiodeModel, ...]


def select_model(survey: Survey, window_V: FitRange | None = None, *, second_diode: bool = True) -> Selection:
    """The simplest model that the data support, over the widest range in which it holds or else `window_V`."""
    span = survey.forward if window_V is None else _span_of(survey, window_V)
    start, free = _terms_for(survey, survey.model, span)
    fit, rival = better_form(survey.fit(start, free, span, survey.noise))
    exact = is_noise(fit)
    loose = Noise(survey.noise.floor_A, max(survey.noise.relative, 0.01))
    if not exact:
        whole = survey.fit(fit.model, free, span, loose)
        tolerable = worst_misfit(whole.at, survey.noise) < WHOLE_CURVE_MISFIT
        double = _with_second_diode(survey, whole, span) if second_diode else None
        strict = None if double is None else survey.fit(double.model, double.free, span, survey.noise)
        if strict is not None and is_noise(strict) and _has_two_parts(strict):
            fit, rival, exact = strict, None, True
        elif not tolerable and double is not None and worst_misfit(double.at, survey.noise) < _TRIMMED_MISFIT:
            fit, rival = double, None
        else:
            if not tolerable and window_V is None:
                whole, span = _widest_range(survey, whole, loose)
            fit, rival = better_form(whole)
    if exact and window_V is None and survey.first_forward > 0:
        # The reverse branch sharpens I₀, the shunt and the offset, where it follows the same model.
        both = survey.fit(fit.model, fit.free, slice(0, span.stop), survey.noise)
        if is_noise(both) and _reverse_agrees(both, survey.first_forward):
            fit, span, rival = both, slice(0, span.stop), None
    return _finish(survey, fit, span, exact, () if rival is None else (rival.model,))


def _span_of(survey: Survey, window_V: FitRange) -> slice:
    low, high = np.searchsorted(survey.voltage_V, [window_V[0] - 1e-9, window_V[1] + 1e-9]).tolist()
    if high - max(low, survey.first_forward) < LEAST_POINTS - 1:
        raise NotApplicable(
            "fit_range_too_narrow",
            f"The fit range {window_V[0]:g} to {window_V[1]:g} V holds only {high - low} usable points.",
            f"The fit needs {LEAST_POINTS - 1} at forward bias, which counts as positive. Widen the range.",
            settings=["fit_range"],
        )
    return slice(low, high)


def _terms_for(survey: Survey, model: DiodeModel, span: slice) -> tuple[DiodeModel, tuple[int, ...]]:
    """Without its lowest currents a range cannot tell shunt or offset, so they keep the values found there."""
    if span.start <= survey.first_forward + 1 and span.stop - span.start >= 10:
        return model, survey.free
    offset_A = zero_bias_current_A(survey.voltage_V, survey.reading_A)
    offset_A = offset_A if abs(offset_A) > 2 * survey.noise.floor_A else 0.0
    return model.having({SHUNT: survey.model.values[SHUNT], OFFSET: offset_A}), CORE


def _reverse_agrees(fit: Fit, first_forward: int) -> bool:
    reverse = fit.at.residual[:first_forward]
    return bool(reverse @ reverse < 2 * reverse.size + 10)


def _with_second_diode(survey: Survey, whole: Fit, span: slice) -> Fit | None:
    """A fit with a shallower diode in parallel, if it has a part of the curve to itself."""
    at, model = whole.at, whole.model
    clear = np.flatnonzero((at.current_A > 20 * survey.noise.floor_A) & (at.junction_V > model.thermal_V))
    if clear.size < 15 or len(whole.free) == len(CORE):
        return None
    # Start as two lines that cross a third of the way up the curve, one steeper than the single diode's.
    level = np.log(at.current_A[clear])
    crossing = clear[np.argmax(level >= level[0] + (level[-1] - level[0]) / 3)]
    knee_V, knee = at.junction_V[crossing], float(np.log(at.current_A[crossing] / 2))
    rate = model.values[RATE]
    start = replace(model, form="shockley").having(
        {
            LOG_I0: knee - 1.2 * rate * knee_V,
            RATE: 1.2 * rate,
            SHUNT: 0.0,
            SECOND_LOG_I0: knee - 0.6 * rate * knee_V,
            SECOND_RATE: 0.6 * rate,
        }
    )
    fit = survey.fit(start, (*whole.free, *SECOND), span, at.noise)
    return fit if _has_two_parts(fit) else None


def _has_two_parts(fit: Fit) -> bool:
    """Each diode carries most of the current over a few points, at a slope of its own."""
    at, model = fit.at, fit.model
    clear = (at.current_A > 10 * at.noise.floor_A) & (at.junction_V > 0)
    first_A, second_A = (model.diode(at.junction_V[clear], second)[0] for second in (False, True))
    leads = [np.count_nonzero(part_A > 0.6 * at.current_A[clear]) for part_A in (first_A, second_A)]
    slopes = model.values[RATE] / model.values[SECOND_RATE]
    return bool(
        min(leads) >= 3 and 1.15 < slopes < 12 and model.n > 0.9 and fit.significance(SECOND_RATE) > _SIGNIFICANT
    )


def _widest_range(survey: Survey, whole: Fit, noise: Noise) -> tuple[Fit, slice]:
    """Try ranges from the widest down, by e-folds of current, and take the first in which the model holds."""
    first = survey.first_forward
    amps = survey.reading_A[first:] - survey.model.offset_A
    level = np.maximum.accumulate(np.log(np.maximum(amps, 10 * noise.floor_A)))
    bottom = level[min(int(np.searchsorted(survey.voltage_V[first:], survey.model.thermal_V)), level.size - 1)]
    cuts = sorted(((low, high) for low in _BOTTOM_CUTS for high in _TOP_CUTS), key=sum)
    tried, starts = set(), {0.0: whole.model}
    for low_cut, high_cut in cuts:
        low = first + (int(np.searchsorted(level, bottom + low_cut)) if low_cut else 0)
        high = first + int(np.searchsorted(level, level[-1] - high_cut, side="right"))
        if level[-1] - high_cut - bottom - low_cut < _LEAST_E_FOLDS or high - low < 8 or (low, high) in tried:
            continue
        tried.add((low, high))
        start, free = _terms_for(survey, starts.get(low_cut, whole.model), slice(low, high))
        fit = survey.fit(start, free, slice(low, high, 1 + (high - low) // _SEARCH_POINTS), noise)
        starts[low_cut], misfit = fit.model, worst_misfit(fit.at, survey.noise)
        if misfit < _TRIMMED_MISFIT and _spans_an_exponential(fit):
            return _with_low_currents(survey, fit.model, slice(low, high), noise)
    return whole, survey.forward


def _with_low_currents(survey: Survey, model: DiodeModel, span: slice, noise: Noise) -> tuple[Fit, slice]:
    """The fit over `span`, or from 0 V if that is nearly as good: the low currents fix shunt and offset."""
    from_zero = slice(survey.first_forward, span.stop)
    fit = survey.fit(model, survey.free, from_zero, noise)
    if span == from_zero or worst_misfit(fit.at, survey.noise) < 1.5 * _TRIMMED_MISFIT:
        return fit, from_zero
    return survey.fit(*_terms_for(survey, model, span), span, noise), span


def _spans_an_exponential(fit: Fit) -> bool:
    """A resistive tail or a shunt alone fits well too, and says nothing about the diode."""
    at, model = fit.at, fit.model
    diode_A = model.diode(at.junction_V)[0]
    leading = (diode_A > 0.5 * at.current_A) & (at.current_A > 10 * at.noise.floor_A)
    return bool(leading.any() and np.ptp(at.junction_V[leading]) * model.values[RATE] > _LEAST_E_FOLDS)


def _finish(survey: Survey, fit: Fit, span: slice, exact: bool, rivals: tuple[DiodeModel, ...]) -> Selection:
    """Weigh the points by their real scatter about the model, and drop the terms that the data do not support."""
    at = fit.at
    scaled = at.residual * np.sqrt(at.residual.size / fit.degrees_of_freedom)
    noise = noise_from_residuals(at.noise, scaled, at.sigma_A, at.reading_A, 2.0 if exact else 1.0)
    fit = survey.fit(fit.model, fit.free, span, noise)
    while weakest := _weakest_term(survey, fit, exact):
        rivals = (*rivals, fit.model)
        fit = survey.fit(fit.model.having({weakest: 0.0}), tuple(i for i in fit.free if i != weakest), span, noise)
    if fit.model.values[SHUNT] and SHUNT not in fit.free and not _shunt_shows(survey, fit.model):
        fit = survey.fit(fit.model.having({SHUNT: 0.0}), fit.free, span, noise)
    return Selection(fit, span, exact, 0.0 if exact else worst_misfit(fit.at, survey.noise), rivals)


def _weakest_term(survey: Survey, fit: Fit, exact: bool) -> int | None:
    scale = 1.0 if exact else np.sqrt(correlation_factor(fit))
    evidence = {index: fit.significance(index) / scale for index in (SHUNT, OFFSET) if index in fit.free}
    if not exact and SHUNT in evidence and _shunt_share(fit) < 0.5:
        # In a curve that misfits, a shunt that never carries the current only soaks up some of the misfit.
        evidence[SHUNT] = 0.0
    elif SHUNT in evidence and fit.at.voltage_V[0] > fit.model.thermal_V and _shunt_share(fit) < 0.25:
        # With no point near 0 V, such a shunt is only a slight bend, which a meter's error gives too.
        evidence[SHUNT] /= 3
    if OFFSET in evidence and _zero_bias_denies_offset(survey, fit.model):
        evidence[OFFSET] = 0.0
    weakest = min(evidence, key=evidence.__getitem__, default=None)
    return weakest if weakest is not None and evidence[weakest] < _SIGNIFICANT else None


def _zero_bias_denies_offset(survey: Survey, model: DiodeModel) -> bool:
    """An offset that the readings around 0 V do not show only soaks up a misfit."""
    volts = survey.voltage_V
    if not volts[0] <= 0 <= volts[-1]:
        return False
    above = int(np.searchsorted(volts, 0.0))
    around = slice(max(above - 1, 0), above + 1)
    amps = survey.reading_A[around]
    diode_A = model.junction(volts[around] - model.series_resistance_ohm * amps)[0]
    return bool(abs(np.interp(0.0, volts[around], amps - diode_A)) < 0.2 * abs(model.offset_A))


def _shunt_share(fit: Fit) -> float:
    at = fit.at
    junction_V = at.junction_V[at.junction_V > fit.model.thermal_V]
    if not junction_V.size:
        return 0.0
    return float(np.max(fit.model.values[SHUNT] * junction_V / fit.model.junction(junction_V)[0]))


def _shunt_shows(survey: Survey, model: DiodeModel) -> bool:
    """Whether a shunt that was held fixed does describe the lowest currents."""
    low = slice(survey.first_forward, survey.first_forward + 6)
    volts, amps = survey.voltage_V[low], survey.reading_A[low]
    with_it, without = (
        compare(each, volts, amps, survey.noise).residual for each in (model, model.having({SHUNT: 0.0}))
    )
    return bool(4 * (with_it @ with_it) < without @ without)
