"""Hernández's Z function."""

import numpy as np

from schottkylab.analysis.core.plot import Plot, Series
from schottkylab.analysis.core.result import FitRange
from schottkylab.analysis.core.subject import Description, Subject
from schottkylab.analysis.iv.published.method import Estimate, area_remark, line_plot, published
from schottkylab.analysis.iv.published.trials import MEASURED, Trials
from schottkylab.physics.constants import FloatArray


def estimate(subject: Subject, trials: Trials, window_V: FitRange | None) -> Estimate:
    """Z = Vt ln{I/(SA*T²[1 − exp(−V/Vt)])} = −Φ + V/n, in V.

    Assumes the `rhoderick` form and no series drop in the fit range; it then holds below 3Vt too.
    Hernández et al. 2001, as Sönmezoğlu and Akın, equations 23 and 24.
    """
    thermal_V, volts = trials.thermal_V, trials.voltage_V
    filled = -np.expm1(-volts / thermal_V)
    bend = trials.low_bias_bend(trials.model.n * (1 - filled) / filled)
    span = trials.span_of(window_V) if window_V else trials.straight_part(bend, thermal_V)
    z_V = thermal_V * (trials.log_ratio - np.log(filled))
    lines = trials.lines_against_voltage(span, z_V)
    values = {"n": 1 / lines.slope, "barrier_eV": -lines.intercept}

    def plots() -> tuple[Plot, ...]:
        line = (lines.intercept[MEASURED], lines.slope[MEASURED])
        title, labels = "Z against V" + area_remark(trials), ("Forward voltage (V)", "Z (V)")
        main = line_plot(title, labels, (volts, z_V[MEASURED], volts), span, line, margin=3)
        return (main, *_local_plots(trials, z_V[MEASURED], main, values))

    fault = "it assumes the Rhoderick form where this diode follows the Shockley form"
    return Estimate(values, span, plots, ignores_series=True, low_bias_fault=fault)


def _local_plots(trials: Trials, z_V: FloatArray, main: Plot, values: dict[str, FloatArray]) -> list[Plot]:
    """n(V) and Φ(V) from the local tangent of Z. Each plateau is one way of conduction."""
    volts = trials.voltage_V
    gap = min(max(1, round(0.01 / float(np.median(np.diff(volts))))), volts.size // 3)
    slope = (z_V[gap:] - z_V[:-gap]) / (volts[gap:] - volts[:-gap])
    middle_V, middle_z_V = (volts[gap:] + volts[:-gap]) / 2, (z_V[gap:] + z_V[:-gap]) / 2
    n, barrier_eV = float(values["n"][MEASURED]), float(values["barrier_eV"][MEASURED])
    curves = [("Local ideality factor", "n", 1 / slope, n, (0.6 * n, 2 * n))]
    if trials.has_barrier:
        local_eV = slope * middle_V - middle_z_V
        curves.append(("Local barrier", "Φ (eV)", local_eV, barrier_eV, (barrier_eV - 0.2, barrier_eV + 0.1)))
    return [
        Plot(
            title,
            main.x_label,
            label,
            (
                Series("local value", middle_V, local),
                Series("from the line", volts[[0, -1]], np.full(2, level), "line"),
            ),
            window=main.window,
            x_limits=main.x_limits,
            y_limits=limits,
        )
        for title, label, local, level, limits in curves
    ]


METHOD = published(
    "hernandez",
    Description(
        "Hernández's Z function",
        "Hernández",
        "Z against V is a line of slope 1/n and intercept −Φ. Plateaus of the local n and Φ mark ways of conduction.",
        "Hernández, Alonso and Peña, J. Phys. D 34, 1157 (2001)",
    ),
    estimate,
)
