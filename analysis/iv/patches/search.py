"""The best fit of Tung's model with no starting guess, and the other fits that are nearly as good."""

from dataclasses import dataclass, replace

import numpy as np

from schottkylab.analysis.core.diode_model import DiodeModel
from schottkylab.analysis.core.result import NotApplicable
from schottkylab.analysis.iv.curve.noise import noise_from_differences, noise_from_residuals
from schottkylab.analysis.iv.fit.least_squares import Fit
from schottkylab.analysis.iv.fit.residuals import correlation_factor, is_noise
from schottkylab.analysis.iv.patches.least_squares import BARRIER, CORE, OFFSET, SHUNT, Problem, as_fit, descend
from schottkylab.physics.constants import FloatArray

_SEARCH_POINTS = 40
# Starts: the barrier above that of an ideal diode through the curve's top (eV), Γ, and the shunt's share
# of the lowest currents.
_STARTS = np.array(
    [(above_eV, gamma, 0.0) for above_eV, gamma in ((-0.015, 0.3), (-0.004, 0.4), (0, 0.2), (0.02, 0.3), (0.06, 0.3))]
    + [(0.15, 0.3, 0.0), (-0.004, 0.3, 0.9), (0.02, 0.3, 0.9)]
)
_PROFILE_EV = np.array([-0.025, -0.01, 0.01, 0.025, 0.06, 0.15])
# A rise in χ² of three standard errors.
EVIDENCE = 9.0


@dataclass(frozen=True, eq=False)
class PatchFit:
    """`scale` is the χ² of one standard error. `rivals` lie `rival_sigmas` standard errors from `values`."""

    problem: Problem
    values: FloatArray
    fit: Fit
    exact: bool
    scale: float
    rivals: FloatArray
    rival_sigmas: FloatArray


def fit_patches(problem: Problem, plain: DiodeModel, *, with_offset: bool) -> PatchFit:
    """Search on a few points, settle on all, then walk the barrier away to see how soon the fit suffers."""
    free = (*CORE, OFFSET) if with_offset else CORE
    few = problem.thinned(_SEARCH_POINTS)
    few = replace(few, noise=replace(few.noise, relative=max(few.noise.relative, 0.002)))
    starts = _starts(few, plain)
    # Half of the fits first settle at their own barrier, which keeps them from all falling into one valley.
    rows = np.vstack([starts, descend(few, starts, CORE[1:], 4)[0]])
    rows, costs = descend(few, rows, (*free, SHUNT), 25, enough=0.1)
    if not np.isfinite(costs.min()):
        raise NotApplicable(
            "tung_fit_failed",
            "Tung's model cannot follow this curve.",
            "Check the area, material and doping.",
            settings=["area", "material", "doping"],
        )
    order = np.argsort(costs)
    rows = rows[order][costs[order] < 3 * costs.min() + 30]
    rows = rows[np.sort(np.unique(np.round(rows[:, BARRIER] / 0.003), return_index=True)[1])]

    # The plain diode's misfit may have passed for noise. One reading at 0 V must not set the floor, though.
    at = as_fit(problem, rows[0], free).at
    floor_A = problem.noise.floor_A / 2
    problem = replace(problem, noise=noise_from_differences(at.residual, at.sigma_A, at.reading_A, at.slope_S, floor_A))
    rows, costs = descend(problem, rows, (*free, SHUNT), 15)
    shunted = as_fit(problem, rows[np.argmin(costs)], (*free, SHUNT))
    exact = is_noise(shunted)
    scaled = shunted.at.residual * np.sqrt(at.residual.size / shunted.degrees_of_freedom)
    noise = noise_from_residuals(problem.noise, scaled, shunted.at.sigma_A, at.reading_A, 2.0 if exact else 1.0)
    problem = replace(problem, noise=noise)
    rows, costs = descend(problem, rows, (*free, SHUNT), 8)
    values = rows[np.argmin(costs)]
    fit = as_fit(problem, values, (*free, SHUNT))
    freedom = fit.degrees_of_freedom
    # The second factor is the variance of Student's t: the noise is known only from these points.
    scale = max(fit.chi_square / freedom, 1.0) * (freedom + 1) / max(freedom - 3, 0.5)
    scale *= 1.0 if exact else correlation_factor(fit)

    walked, walked_costs = _profile(problem, values, fit)
    rows, costs = np.vstack([rows, walked]), np.concatenate([costs, walked_costs])
    rise = (costs - fit.chi_square) / scale
    near = rise < EVIDENCE
    return PatchFit(problem, values, fit, exact, scale, rows[near], np.sqrt(np.maximum(rise[near], 1.0)))


def _profile(problem: Problem, values: FloatArray, fit: Fit) -> tuple[FloatArray, FloatArray]:
    """The best fits at other barriers: where the uniform part hardly shows, χ² is no parabola."""
    rows = np.tile(values, (_PROFILE_EV.size, 1))
    rows[:, BARRIER] += _PROFILE_EV
    rows = descend(problem.thinned(_SEARCH_POINTS), rows, fit.free[1:], 8, enough=0.1)[0]
    return descend(problem, rows, fit.free[1:], 3, enough=0.1)


def _starts(problem: Problem, plain: DiodeModel) -> FloatArray:
    """Rows that pass through the curve's lowest clear point, with Rs and the offset of the plain diode."""
    thermal_V, amps = problem.thermal_V, problem.reading_A - plain.offset_A
    clear = np.flatnonzero((amps > 10 * problem.noise.floor_A) & (problem.voltage_V > thermal_V / 2))
    if clear.size < 5:
        raise NotApplicable(
            "few_clear_points",
            "Too few points stand clear of the noise.",
            "Measure to a higher bias, or with finer steps.",
        )
    volts, amps = problem.voltage_V[clear], amps[clear]
    # Too large an Rs would bend the junction's voltage back towards zero.
    series_ohm = min(plain.series_resistance_ohm, float((volts[-1] - volts[clear.size // 4]) / amps[-1]))
    junction_V = np.maximum(volts - series_ohm * amps, thermal_V / 4)
    log_i0 = np.log(amps / -np.expm1(-junction_V / thermal_V)) - junction_V / thermal_V
    above_eV, gamma, shunt_share = _STARTS.T
    barrier_eV = thermal_V * (problem.log_emission - log_i0.min()) + above_eV
    log_patches = log_i0[0] + gamma * junction_V[0] / thermal_V + np.log(0.8 * (1 - shunt_share))
    shunt_S = shunt_share * amps[0] / junction_V[0]
    return np.column_stack(np.broadcast_arrays(barrier_eV, gamma, log_patches, series_ohm, shunt_S, plain.offset_A))
