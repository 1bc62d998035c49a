"""The Richardson plot, the Gaussian distribution of barriers, and the modified Richardson plot.

All three are fits of Φ_app = Φ − σ²/(2Vt) + Vt·ln(A*_assumed/A*), with some terms held at zero. The fit
with all three terms needs neither area nor A*, and is the check on the other two.
"""

import math

import numpy as np
from numpy.typing import NDArray

from schottkylab.analysis.core.plot import Plot, Series
from schottkylab.analysis.core.result import Parameter, Result, Table
from schottkylab.analysis.iv.best.barrier import missing_barrier_note
from schottkylab.analysis.studies.temperature.points import Points
from schottkylab.analysis.studies.trend import Trend, fit_trend
from schottkylab.physics.constants import FloatArray

# Two standard errors must lie within these for `ok`.
_MEAN_TOLERANCE_EV = 0.010
_SIGMA_TOLERANCE_EV = 0.005
_ACTIVATION_TOLERANCE_EV = 0.025
_LARGEST_LOG_ERROR = 0.15
_MORE = "More temperatures, over a wider range, would help."


def barrier_part(points: Points) -> Result:
    plain = _fit(points, points.used, spread=False, prefactor=True)
    free = _fit(points, points.used, spread=True, prefactor=True)
    gaussian = _fit(points, points.used, spread=True, prefactor=False) if points.has_barrier else free
    variance = _with_device_errors(points, gaussian, 1)
    if variance.value > 3 * variance.stderr:
        result = _gaussian_result(points, plain, gaussian, free)
    else:
        result = _uniform_result(points, plain, gaussian, free)
    parameters = {**result.parameters, "activation_energy_eV": _with_device_errors(points, plain, 0)}
    if points.device.area_cm2:
        parameters["apparent_richardson_constant"] = _richardson_constant(points, plain[1])
        # A spread too small to resolve still lowers the plain plot's intercept.
        log_ratio = _widened(Parameter(plain[1].value, free[2].stderr), free[2].value)
        if "barrier_sigma_eV" not in result and log_ratio.stderr < _LARGEST_LOG_ERROR:
            parameters["richardson_constant"] = _richardson_constant(points, log_ratio)
    plots = [_richardson_plot(points, plain, 0.0)]
    if points.has_barrier:
        plots.append(_gaussian_plot(points, gaussian))
    notes = () if points.has_barrier else (f"{missing_barrier_note(points.device)} The slopes need neither.",)
    return Result(
        status=result.status,
        parameters=parameters,
        notes=(*result.notes, *notes),
        plots=(*plots, *result.plots),
        tables=() if points.used.all() else (_comparison(points),),
    )


def _fit(points: Points, chosen: NDArray[np.bool_], *, spread: bool, prefactor: bool) -> Trend:
    terms = _terms(points.thermal_V[chosen], spread=spread, prefactor=prefactor)
    return fit_trend(terms, points.barrier_eV[chosen], points.barrier_error_eV[chosen])


def _terms(thermal_V: FloatArray, *, spread: bool, prefactor: bool) -> list[FloatArray]:
    return [np.ones_like(thermal_V), *([-0.5 / thermal_V] * spread), *([thermal_V] * prefactor)]


def _with_device_errors(points: Points, trend: Trend, index: int) -> Parameter:
    """A coefficient, with the stated errors of area, A* and temperature, each common to all the curves."""
    device, thermal_V = points.device, points.thermal_V
    prefactor = math.hypot(device.area_error_percent or 0.0, device.richardson_error_percent or 0.0) / 100
    warming = (points.barrier_eV + 2 * thermal_V) * (device.temperature_error_K or 0.0) / points.kelvin
    shifts = [trend.response[index] @ shift_eV[points.used] for shift_eV in (prefactor * thermal_V, warming)]
    return Parameter(trend[index].value, math.hypot(trend[index].stderr, *shifts))


def _gaussian_result(points: Points, plain: Trend, gaussian: Trend, free: Trend) -> Result:
    mean, variance = (_with_device_errors(points, gaussian, index) for index in (0, 1))
    doubts: list[str] = []
    notes: list[str] = []
    if points.has_barrier:
        # Where the data reject the assumed A*, the gap to the free fit is an error too.
        if rejected := _rejects_richardson(free):
            mean, variance = _widened(mean, free[0].value), _widened(variance, free[1].value)
            (notes if _confirmed(points, gaussian, free) else doubts).append(
                f"The data reject the assumed area and A* = {points.richardson:g}. With A* left free the mean is "
                f"{free[0].value:.3f} eV and σ is {math.sqrt(max(free[1].value, 0.0)):.3f} eV; the errors hold that "
                "gap. Check both. Two distributions, tunnelling or a barrier that drifts on warming also do this."
            )
        if free[1].value < 2 * free[1].stderr:
            doubts.append(
                f"The Richardson plot does not bend beyond its errors, so one uniform barrier of {plain[0].value:.3f} "
                f"eV with A* = {_richardson_constant(points, plain[1]).value:.2g} A cm⁻² K⁻² fits too. The mean and σ "
                f"rest on the assumed area and A* = {points.richardson:g}. {_MORE}"
            )
        elif not rejected and not _confirmed(points, gaussian, free):
            shift_eV = abs(gaussian.response[0] @ points.thermal_V[points.used]) * math.log(2)
            doubts.append(
                f"The mean rests on the assumed area and A* = {points.richardson:g}: a factor of 2 in either moves it "
                f"by {shift_eV * 1e3:.0f} meV. With A* left free it is {free[0].value:.3f} ± {free[0].stderr:.3f} eV. "
                + _MORE
            )
    sigma = Parameter(math.sqrt(variance.value), variance.stderr / (2 * math.sqrt(variance.value)))
    if 2 * mean.stderr > _MEAN_TOLERANCE_EV or 2 * sigma.stderr > _SIGMA_TOLERANCE_EV:
        doubts.append(
            f"Noise, scatter and misfit fix the mean barrier only to {mean.stderr * 1e3:.0f} meV and σ to "
            f"{sigma.stderr * 1e3:.1f} meV. {_MORE}"
        )
    doubts += _unchecked(points, gaussian)
    parameters = {"mean_barrier_eV": mean, "barrier_sigma_eV": sigma}
    used = points.used
    corrected_eV = points.barrier_eV[used] + variance.value / (2 * points.thermal_V[used])
    terms = _terms(points.thermal_V[used], spread=False, prefactor=True)
    modified = fit_trend(terms, corrected_eV, points.barrier_error_eV[used])
    if points.device.area_cm2:
        log_ratio = _widened(Parameter(modified[1].value, free[2].stderr), free[2].value)
        parameters["richardson_constant"] = _richardson_constant(points, log_ratio)
    if points.has_barrier:
        notes.append(
            "The modified Richardson plot returns nearly the A* that went into σ, so it is no test of A*. The error "
            f"of A* is from a fit that leaves it free, which gives {_richardson_constant(points, free[2]).value:.3g} "
            f"A cm⁻² K⁻², within a factor of {math.exp(min(free[2].stderr, 200.0)):.3g}."
        )
    notes += _cold_end(points, gaussian)
    plot = _richardson_plot(points, modified, variance.value)
    return Result(parameters=parameters, notes=tuple(notes), plots=(plot,)).doubting(*doubts)


def _uniform_result(points: Points, plain: Trend, gaussian: Trend, free: Trend) -> Result:
    mean, variance = (_with_device_errors(points, gaussian, index) for index in (0, 1))
    activation = _with_device_errors(points, plain, 0)
    doubts, parameters = _unchecked(points, plain), {}
    if variance.value < -3 * variance.stderr:
        note = (
            "The barrier does not fall on cooling as a Gaussian distribution would have it, so no mean or σ is given. "
            "Too small an area or A* does this, as does a barrier that shrinks with the band gap on warming."
        )
    else:
        limit_eV = math.sqrt(max(variance.value, 0.0) + 2 * variance.stderr)
        note = f"No spread of barriers is resolved: σ is below {limit_eV * 1e3:.0f} meV."
        if points.has_barrier and 2 * mean.stderr <= _MEAN_TOLERANCE_EV and _confirmed(points, gaussian, free):
            parameters["mean_barrier_eV"] = mean
    if 2 * activation.stderr > _ACTIVATION_TOLERANCE_EV:
        doubts.append(f"The Richardson plot fixes its slope only to {activation.stderr * 1e3:.0f} meV. {_MORE}")
    if abs(free[1].value) > 3 * free[1].stderr and plain.scatter > _MEAN_TOLERANCE_EV / 10:
        doubts.append(
            "The Richardson plot bends, so its slope and A* depend on the range of temperature. "
            "Check the thermometer, or analyse the warm and the cold curves apart."
        )
    meaning = "The activation energy is the barrier extrapolated to 0 K, and A* holds any drift with temperature."
    return Result(parameters=parameters, notes=(note, meaning)).doubting(*doubts)


def _rejects_richardson(free: Trend) -> bool:
    return abs(free[2].value) > 2.5 * free[2].stderr


def _confirmed(points: Points, gaussian: Trend, free: Trend) -> bool:
    """Whether the mean holds whatever area and A* are, or else the user has said how well A* is known."""
    if points.device.richardson_error_percent and not _rejects_richardson(free):
        return True
    return abs(gaussian[0].value - free[0].value) + 2 * free[0].stderr <= _MEAN_TOLERANCE_EV


def _unchecked(points: Points, trend: Trend) -> list[str]:
    if np.count_nonzero(points.used) > trend.values.size:
        return []
    return [f"The fit has as many unknowns as temperatures, so nothing checks it. {_MORE}"]


def _cold_end(points: Points, gaussian: Trend) -> list[str]:
    """How far the doubtful curves lie from the fit that left them out."""
    rest = ~points.used
    if not rest.any():
        return []
    terms = _terms(points.thermal_V[rest], spread=True, prefactor=not points.has_barrier)
    gaps_eV = points.barrier_eV[rest] - gaussian.values @ np.array(terms)
    worst = int(np.argmax(np.abs(gaps_eV)))
    if abs(gaps_eV[worst]) < _ACTIVATION_TOLERANCE_EV:
        return []
    return [
        f"This distribution does not describe the doubtful curves: at {points.kelvin[rest][worst]:.0f} K the barrier "
        f"lies {abs(gaps_eV[worst]) * 1e3:.0f} meV {'below' if gaps_eV[worst] < 0 else 'above'} it."
    ]


def _widened(parameter: Parameter, other: float) -> Parameter:
    return Parameter(parameter.value, math.hypot(parameter.stderr, parameter.value - other))


def _richardson_constant(points: Points, log_ratio: Parameter) -> Parameter:
    value = points.richardson * math.exp(min(-log_ratio.value, 200.0))
    return Parameter(value, value * math.hypot(log_ratio.stderr, (points.device.area_error_percent or 0.0) / 100))


def _comparison(points: Points) -> Table:
    rows: list[tuple[str | float | None, ...]] = []
    for label, chosen in (("Sound curves", points.used), ("All curves", np.ones_like(points.used))):
        gaussian = _fit(points, chosen, spread=True, prefactor=not points.has_barrier)
        mean_eV, variance = gaussian.values[:2].tolist()
        spread = (mean_eV, math.sqrt(variance)) if variance > 0 else (None, None)
        activation_eV = _fit(points, chosen, spread=False, prefactor=True)[0].value
        rows.append((label, activation_eV, *spread, gaussian.scatter * 1e3))
    columns = ("Fitted to", "Activation energy (eV)", "Mean barrier (eV)", "σ (eV)", "Misfit (meV)")
    return Table("What the doubtful curves would change", columns, tuple(rows))


def _richardson_plot(points: Points, line: Trend, variance_eV2: float) -> Plot:
    thermal_V, x = points.thermal_V, 1000 / points.kelvin
    offset = math.log(points.richardson)
    y = offset - points.barrier_eV / thermal_V - variance_eV2 / (2 * thermal_V**2)
    fitted = offset - line.values[0] / thermal_V - line.values[1]
    label = "ln(I₀/ST², in A cm⁻² K⁻²)" if points.device.area_cm2 else "ln(I₀/T², in A K⁻²)"
    return Plot(
        "Modified Richardson plot" if variance_eV2 else "Richardson plot",
        "1000/T (1/K)",
        label + " − σ²/2(kT)²" * bool(variance_eV2),
        (*points.series(x, y, points.barrier_error_eV / thermal_V), Series("fit", x, fitted, "line")),
    )


def _gaussian_plot(points: Points, gaussian: Trend) -> Plot:
    x = 0.5 / points.thermal_V
    line = Series("fit", x, gaussian.values[0] - gaussian.values[1] * x, "line")
    series = (*points.series(x, points.barrier_eV, points.barrier_error_eV), line)
    return Plot("Gaussian distribution: the barrier", "1/2kT (1/eV)", "Apparent barrier (eV)", series)
