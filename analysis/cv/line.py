"""The line through 1/C², with errors that hold what a bend does to it."""

import math
from dataclasses import dataclass

import numpy as np

from schottkylab.analysis.core.result import FitRange, NotApplicable, Parameter
from schottkylab.analysis.core.straight_part import (
    LEAST_POINTS,
    Line,
    allowed_variance,
    beyond_noise,
    fit_halves,
    fit_line,
    roughness,
    scatter,
    slope_error,
    straight_part,
    within,
    without_spikes,
)
from schottkylab.analysis.cv.branch import Branch
from schottkylab.physics.constants import FloatArray
from schottkylab.storage.finding import Finding, doubt, note, refusal

# 1/C² counts as straight if a line follows it to 1 %.
_STRAIGHT = 0.01
_LEAST_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class DepletionLine:
    """1/C² in F⁻² against reverse bias. `bias_V` and `inverse` hold the depleted side, and `used` the fit range.

    `line` is the one to quote. `plain` is unweighted, through the whole side or a range given by hand.
    `noise` is relative to 1/C². `stray_F` is the capacitance in parallel that would explain a bend, if there
    is one. If not, `hidden_stray_F` is the largest that the noise could hide.
    """

    bias_V: FloatArray
    inverse: FloatArray
    used: slice
    noise: float
    line: Line
    plain: Line
    halves: tuple[Line, Line]
    slope: Parameter
    intercept_V: Parameter
    stray_F: Parameter | None
    hidden_stray_F: float
    notes: tuple[Finding, ...]
    doubts: tuple[Finding, ...]

    @property
    def window_V(self) -> FitRange:
        return 0.0 - float(self.bias_V[self.used][-1]), 0.0 - float(self.bias_V[self.used][0])


def crossing_V(line: Line) -> Parameter:
    """The forward voltage at which the line reaches 1/C² = 0, with the error from scatter alone."""
    if not line.slope:
        return Parameter(math.nan, math.nan)
    volts = line.intercept / line.slope
    return Parameter(volts, line.error_at(-volts) / abs(line.slope))


def fit_depletion(branch: Branch, window_V: FitRange | None) -> DepletionLine:
    side = branch.depleted
    if window_V is not None:
        side = slice(min(side.start, within(branch.bias_V, -window_V[1], -window_V[0]).start), side.stop)
    bias_V, inverse = branch.bias_V[side], branch.capacitance_F[side] ** -2.0
    if bias_V.size < LEAST_POINTS:
        raise NotApplicable.because(_NO_DEPLETION)
    rough = roughness(bias_V, inverse) / np.median([inverse[:-2], inverse[1:-1], inverse[2:]], axis=0)
    keep, noise = without_spikes(rough, 0.02), scatter(rough)
    spikes = ", ".join(f"{0 - volts:.3g}" for volts in bias_V[~keep])
    notes = [note("spikes", "Spikes were left out.", f"The voltages: {spikes} V.")] if spikes else []
    bias_V, inverse = bias_V[keep], inverse[keep]
    # A meter's error is a share of its reading, so the points near 0 V fix the intercept best.
    weight = inverse**-2.0
    used, doubts = _window(bias_V, inverse, noise, window_V)
    points = bias_V[used], inverse[used], weight[used]
    line, halves = fit_line(*points), fit_halves(*points)
    if not line.slope > 3 * line.slope_error or line.slope * np.ptp(points[0]) < 1e-3 * line.level:
        raise NotApplicable.because(_NO_DEPLETION)

    crossing, near = crossing_V(line), crossing_V(halves[0])
    window_gap_V = beyond_noise(near.value - crossing.value, near.stderr) if halves[0].slope > 0 else crossing.value
    slope_errors, crossing_errors = [slope_error(line, halves)], [crossing.stderr, window_gap_V]
    stray_F, hidden_stray_F = _stray_capacitance(points[0], points[1], line)
    plain = slice(None) if window_V is None else used
    rivals = []
    if stray_F is not None:
        rivals.append((points[1] ** -0.5 - stray_F.value) ** -2.0)
    if branch.series is not None:
        rivals.append(branch.behind(branch.series.value - branch.series.stderr)[side][keep][used] ** -2.0)
    for other in rivals:
        rival = fit_line(points[0], other, other**-2.0)
        slope_errors.append(rival.slope - line.slope)
        crossing_errors.append(crossing_V(rival).value - crossing.value)
    return DepletionLine(
        bias_V,
        inverse,
        used,
        noise,
        line,
        fit_line(bias_V[plain], inverse[plain], np.ones(bias_V[plain].size)),
        halves,
        Parameter(line.slope, math.hypot(*slope_errors)),
        Parameter(crossing.value, math.hypot(*crossing_errors)),
        stray_F,
        hidden_stray_F,
        tuple(notes),
        doubts,
    )


_NO_DEPLETION = refusal(
    "no_depletion",
    "The capacitance does not fall with reverse bias.",
    "So there is no depletion layer to measure. The layer may be fully depleted, or a cable's capacitance may "
    "hide it. Check the contact, the open correction and the polarity.",
    settings=["polarity"],
)
_CAUSES = (
    "Doping that varies with depth, traps, a fully depleted layer or stray capacitance bend it: see the doping profile."
)


def _window(
    bias_V: FloatArray, inverse: FloatArray, noise: float, window_V: FitRange | None
) -> tuple[slice, tuple[Finding, ...]]:
    weight = inverse**-2.0
    if window_V is None:
        found = straight_part(bias_V, inverse, weight, noise=noise, tolerance=_STRAIGHT, reach=np.log(inverse))
        if found is None:
            return slice(0, bias_V.size), (
                doubt("never_straight", "1/C² is not a line anywhere, so the values are rough means.", _CAUSES),
            )
        near_V, far_V = bias_V[found][[0, -1]]
        if far_V - near_V >= _LEAST_SHARE * np.ptp(bias_V):
            return found, ()
        return found, (
            doubt(
                "partly_straight",
                f"1/C² is not a line: it is straight only from {0 - far_V:.3g} to {0 - near_V:.3g} V.",
                f"The values describe that part alone. {_CAUSES}",
            ),
        )
    used = within(bias_V, -window_V[1], -window_V[0])
    count = used.stop - used.start
    if count < LEAST_POINTS:
        raise NotApplicable(
            "fit_range_too_narrow",
            f"The fit range holds {count} points, and the line needs {LEAST_POINTS}.",
            f"Reverse bias counts as negative: this curve reaches {0 - bias_V[-1]:.3g} V.",
            settings=["fit_range"],
        )
    if fit_line(bias_V[used], inverse[used], weight[used]).variance > allowed_variance(noise, _STRAIGHT, count):
        return used, (
            doubt("not_straight_in_range", "1/C² is not a line in this fit range.", _CAUSES, settings=["fit_range"]),
        )
    return used, ()


def _stray_capacitance(bias_V: FloatArray, inverse: FloatArray, line: Line) -> tuple[Parameter | None, float]:
    """A capacitance Cx in parallel adds −2Cx/C³ to 1/C²: the residuals' share of that shape, or else its bound."""
    weight, shape = inverse**-2.0, -2 * inverse**1.5
    shape = shape - fit_line(bias_V, shape, weight).at(bias_V)
    stray = fit_line(shape, inverse - line.at(bias_V), weight)
    least_F = float(inverse.max()) ** -0.5
    if abs(stray.slope) < max((3 + 10 / bias_V.size) * stray.slope_error, 1e-3 * least_F):
        return None, min(abs(stray.slope) + 2 * stray.slope_error, least_F)
    return Parameter(min(stray.slope, least_F / 2), stray.slope_error), 0.0
