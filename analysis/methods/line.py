"""The straight part of ln I against V."""

import numpy as np

from schottkylab.analysis.core.plot import Plot
from schottkylab.analysis.core.regression import fit_lines
from schottkylab.analysis.core.result import FitRange
from schottkylab.analysis.core.subject import Description, Subject
from schottkylab.analysis.iv.published.method import Estimate, line_plot, published
from schottkylab.analysis.iv.published.trials import MEASURED, Trials
from schottkylab.storage.finding import Finding, note

# Below this I·Rs/nVt at the top of the sweep, dV/dI is mostly the diode's own resistance.
_LEAST_SERIES_SHARE = 2.0


def estimate(subject: Subject, trials: Trials, window_V: FitRange | None) -> Estimate:
    """ln I = ln I₀ + V/nVt, with Φ = Vt ln(SA*T²/I₀) in eV, and Rs = dV/dI at high bias in Ω.

    Assumes V > 3Vt, I ≫ I₀ and no series drop in the fit range. Sönmezoğlu and Akın, equations 4 to 6.
    """
    thermal_V = trials.thermal_V
    span = trials.span_of(window_V) if window_V else trials.straight_part(trials.low_bias_bend(), 3 * thermal_V)
    lines = trials.lines_against_voltage(span, trials.log_ratio)
    values = {"n": 1 / (lines.slope * thermal_V), "barrier_eV": -thermal_V * lines.intercept}
    top = trials.trusted.stop
    notes: tuple[Finding, ...] = ()
    if top >= 3 and trials.parts.series_share[top - 1] > _LEAST_SERIES_SHARE:
        amps = trials.parts.current_A
        high = slice(min(int(np.searchsorted(amps, 0.7 * amps[top - 1])), top - 3), top)
        weight = np.ones(top - high.start)
        values["series_resistance_ohm"] = 1 / fit_lines(trials.voltage_V[high], trials.current_A[:, high], weight).slope
    else:
        notes = (
            note(
                "series_resistance_out_of_reach",
                "No Rs: the resistance never dominates dV/dI where the model holds.",
                parameters=["series_resistance_ohm"],
            ),
        )

    def plots() -> tuple[Plot, ...]:
        shift = np.log(subject.emission_A or 1.0)
        points = (trials.voltage_V, trials.log_ratio[MEASURED] + shift, trials.voltage_V)
        line = (lines.intercept[MEASURED] + shift, lines.slope[MEASURED])
        return (line_plot("ln I against V", ("Forward voltage (V)", "ln(I / A)"), points, span, line, margin=3),)

    cause = "dV/dI still holds the diode's own resistance nkT/qI at the highest current"
    return Estimate(values, span, plots, notes, {"series_resistance_ohm": cause}, ignores_series=True)


METHOD = published(
    "line",
    Description(
        "Straight line of ln I against V",
        "ln I–V line",
        "n from the slope and the barrier from the intercept, above 3kT/q; Rs from dV/dI at high bias.",
        "Rhoderick and Williams, Metal-Semiconductor Contacts (1988)",
    ),
    estimate,
)
