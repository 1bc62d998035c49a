"""Weighted least squares of a `DiodeModel`, with analytic derivatives.

The measured current gives the junction's voltage, Vd = V − I·Rs, so the implicit equation is never
solved. Currents are compared through asinh, which is a logarithm above the noise floor and linear
inside it. Each difference is divided by its own standard deviation, so that to first order it is
(measured − model current)/σ. A general optimiser would spend longer on its set-up than this does on
the whole fit, and the search for a range needs dozens of fits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dposv

from schottkylab.analysis.core.diode_model import RATE, SECOND_RATE, SERIES, SHUNT, DiodeModel
from schottkylab.analysis.core.medians import median
from schottkylab.analysis.iv.curve.noise import Noise
from schottkylab.physics.constants import FloatArray

_LINEAR_FLOORS = 30.0
_FAR = 2.0
_MAX_ITERATIONS = 30
# The fit ends when a full step would lower χ² by less than this: a shift of about 0.1σ.
_CONVERGED = 1e-2


class Comparison:
    """A model set against measured points."""

    def __init__(self, model: DiodeModel, voltage_V: FloatArray, reading_A: FloatArray, noise: Noise) -> None:
        self.model, self.noise = model, noise
        self.voltage_V, self.reading_A = voltage_V, reading_A
        series_ohm, offset_A = model.series_resistance_ohm, model.offset_A
        self.current_A = reading_A - offset_A if offset_A else reading_A
        self.junction_V = voltage_V - series_ohm * self.current_A
        self._linear_A = _LINEAR_FLOORS * noise.floor_A
        level = np.arcsinh(self.current_A / self._linear_A)
        self.difference = level - self._model_level(self.junction_V)
        if self.difference.max() > _FAR and not model.has_second_diode:
            # Too large an Rs drives Vd to zero, where the logarithm bends. Follow its tangent instead.
            nearer_V = self._nearer_junction_voltage()
            self.difference = level - self._model_level(nearer_V)
            self.difference += self._slope_S / np.hypot(self._model_A, self._linear_A) * (nearer_V - self.junction_V)

    def _model_level(self, junction_V: FloatArray) -> FloatArray:
        self._diodes = [self.model.diode(junction_V)]
        model_A, slope_S, _ = self._diodes[0]
        if self.model.has_second_diode:
            self._diodes.append(self.model.diode(junction_V, second=True))
            model_A, slope_S = model_A + self._diodes[1][0], slope_S + self._diodes[1][1]
        if shunt_S := self.model.values[SHUNT]:
            model_A, slope_S = model_A + shunt_S * junction_V, slope_S + shunt_S
        self._model_A, self._slope_S = model_A, slope_S
        return np.arcsinh(model_A / self._linear_A)

    def _nearer_junction_voltage(self) -> FloatArray:
        """Vd, raised in the resistive part to within `_FAR` e-folds of where the diode carries the reading."""
        log_i0, rate, series_ohm, shunt_S = self.model.values[:4].tolist()
        diode_A = np.maximum(self.current_A - shunt_S * self.voltage_V, 1e-300)
        lowest_V = (np.logaddexp(np.log(diode_A) - log_i0, 0.0) - _FAR) / rate
        return np.where(diode_A * series_ohm * rate > 1, np.maximum(self.junction_V, lowest_V), self.junction_V)

    def weigh(self) -> None:
        """Work out σ, the residuals and the curve's slope, which a rejected trial step never needs."""
        self._model_gain = 1 / np.sqrt(np.square(self._model_A) + self._linear_A**2)
        self._log_slope = np.abs(self._slope_S) * self._model_gain
        gain = 1 / np.sqrt(np.square(self.current_A) + self._linear_A**2)
        gain += self.model.values[SERIES] * self._log_slope
        self.slope_S = self._log_slope / gain
        self.sigma_A = self.noise.sigma_A(self.reading_A, self.slope_S)
        self.weight = 1 / (self.sigma_A * gain)
        self.residual = self.difference * self.weight

    def jacobian(self, free: tuple[int, ...]) -> FloatArray:
        """−∂residual/∂parameter, a row for each free parameter."""
        scale = self._model_gain * self.weight
        by_voltage = scale * self.junction_V
        rows = (
            lambda: self._diodes[0][0] * scale,
            lambda: self._diodes[0][2] * by_voltage,
            lambda: -self._slope_S * self.current_A * scale,
            lambda: by_voltage,
            lambda: 1 / self.sigma_A,
            lambda: self._diodes[1][0] * scale,
            lambda: self._diodes[1][2] * by_voltage,
        )
        return np.array([rows[index]() for index in free])


def compare(model: DiodeModel, voltage_V: FloatArray, reading_A: FloatArray, noise: Noise) -> Comparison:
    comparison = Comparison(model, voltage_V, reading_A, noise)
    comparison.weigh()
    return comparison


@dataclass(frozen=True, eq=False)
class Fit:
    """A converged comparison, and the parameters that were free in it."""

    at: Comparison
    free: tuple[int, ...]
    jacobian: FloatArray

    @property
    def model(self) -> DiodeModel:
        return self.at.model

    @property
    def degrees_of_freedom(self) -> int:
        return max(self.at.residual.size - len(self.free), 1)

    @cached_property
    def chi_square(self) -> float:
        return float(self.at.residual @ self.at.residual)

    @cached_property
    def covariance(self) -> FloatArray:
        """From the noise alone, for all seven parameters; zero for those that were held."""
        full = np.zeros((7, 7))
        index = np.array(self.free)
        full[index[:, None], index] = solve_normal(self.jacobian @ self.jacobian.T, np.eye(index.size))
        return full

    def significance(self, index: int) -> float:
        """A parameter's distance from zero, in standard errors."""
        variance = self.covariance[index, index]
        return float(abs(self.model.values[index]) / np.sqrt(variance)) if variance > 0 else 0.0


def solve_normal(matrix: FloatArray, right: FloatArray) -> FloatArray:
    """Solve normal equations. The ridge turns a parameter that the data do not fix into a huge error."""
    ridged = matrix.copy()
    ridged.flat[:: len(matrix) + 1] = matrix.diagonal() * (1 + 1e-12) + 1e-200
    _, solution, failed = dposv(ridged, right)
    return np.full_like(right, np.nan) if failed else solution


def fit_model(
    start: DiodeModel,
    free: tuple[int, ...],
    voltage_V: FloatArray,
    reading_A: FloatArray,
    noise: Noise,
    *,
    robust: bool = False,
    to_beat: float = np.inf,
) -> Fit:
    """Gauss-Newton with step halving. Rs and the shunt stay at or above zero.

    `robust` caps the pull of outlying points (Huber weights) and stops early: it is for a first look.
    The fit is abandoned once it promises no χ² near `to_beat`.
    """
    at = compare(start, voltage_V, reading_A, noise)
    for _ in range(_MAX_ITERATIONS):
        jacobian, residual, weight = at.jacobian(free), at.residual, at.weight
        if robust:
            size = np.abs(residual)
            limit = max(3 * median(size), 3.0)
            damping = np.sqrt(limit / np.maximum(size, limit))
            jacobian, residual, weight = jacobian * damping, residual * damping, weight * damping
        step, gain = _bounded_step(at.model.values, free, jacobian @ jacobian.T, jacobian @ residual)
        cost = float(residual @ residual)
        if (
            not gain > _CONVERGED * max(cost / residual.size, 1.0) * (300 if robust else 1)
            or cost - gain > 1.5 * to_beat + 30
        ):
            return Fit(at, free, jacobian)
        for _ in range(8):
            moved = DiodeModel(at.model.values + step, start.thermal_V, start.form)
            trial = Comparison(moved, voltage_V, reading_A, noise)
            weighted = trial.difference * weight
            if weighted @ weighted < cost:
                break
            step = step / 3
        else:
            return Fit(at, free, jacobian)
        at = trial
        at.weigh()
    return Fit(at, free, at.jacobian(free))


def _bounded_step(
    values: FloatArray, free: tuple[int, ...], matrix: FloatArray, gradient: FloatArray
) -> tuple[FloatArray, float]:
    """The Gauss-Newton step within the bounds, and the fall in χ² that it promises."""
    shift = solve_normal(matrix, gradient)
    bounded = [place for place, index in enumerate(free) if index in (SERIES, SHUNT)]
    pinned_matrix, pinned_gradient = matrix, gradient
    while crossing := [place for place in bounded if values[free[place]] + shift[place] < 0]:
        place = crossing[-1]
        bounded.remove(place)
        to_zero = -values[free[place]]
        pinned_gradient = pinned_gradient - pinned_matrix[place] * to_zero
        pinned_matrix = pinned_matrix.copy()
        pinned_matrix[place, :] = pinned_matrix[:, place] = 0.0
        pinned_matrix[place, place], pinned_gradient[place] = 1.0, to_zero
        shift = solve_normal(pinned_matrix, pinned_gradient)
    step = np.zeros(7)
    step[list(free)] = shift
    for index in (SERIES, SHUNT):
        if step[index] < -(1 - 1e-9) * values[index]:
            step[index] = -values[index]
    for index in (RATE, SECOND_RATE):
        if abs(step[index]) > 0.5 * values[index]:
            step *= 0.5 * values[index] / abs(step[index])
    return step, float(shift @ (2 * gradient - matrix @ shift))
