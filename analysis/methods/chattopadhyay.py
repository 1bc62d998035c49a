"""Chattopadhyay's surface potential."""

from schottkylab.analysis.core.plot import Plot
from schottkylab.analysis.core.result import FitRange
from schottkylab.analysis.core.subject import Description, Subject
from schottkylab.analysis.iv.published.method import Estimate, area_remark, line_plot, published
from schottkylab.analysis.iv.published.trials import MEASURED, Trials
from schottkylab.physics import fermi_depth, find_material
from schottkylab.storage.finding import note


def estimate(subject: Subject, trials: Trials, window_V: FitRange | None) -> Estimate:
    """ψs = Vt ln(SA*T²/I) − Vn falls in a line up to Vc: 1/n = −dψs/dV and Φ = ψs(Vc) + Vc/n + Vn, in eV.

    Vn cancels, so it only shifts the plot. Assumes I ≫ I₀ and no series drop below Vc.
    Chattopadhyay 1995, as Sönmezoğlu and Akın, equations 21 and 22.
    """
    thermal_V = trials.thermal_V
    span = trials.span_of(window_V) if window_V else trials.straight_part(trials.low_bias_bend(), 3 * thermal_V)
    potential_V = -thermal_V * trials.log_ratio
    lines = trials.lines_against_voltage(span, potential_V)
    critical_V = trials.voltage_V[span.stop - 1]
    values = {"n": -1 / lines.slope, "barrier_eV": potential_V[:, span.stop - 1] - lines.slope * critical_V}

    def plots() -> tuple[Plot, ...]:
        depth_V = _fermi_depth_V(subject)
        points = (trials.voltage_V, potential_V[MEASURED] - (depth_V or 0.0), trials.voltage_V)
        line = (lines.intercept[MEASURED] - (depth_V or 0.0), lines.slope[MEASURED])
        labels = ("Forward voltage (V)", "ψs + Vn (V)" if depth_V is None else "ψs (V)")
        return (line_plot("Surface potential" + area_remark(trials), labels, points, span, line, margin=3),)

    return Estimate(
        values,
        span,
        plots,
        (note("critical_voltage", f"The line ends at Vc = {critical_V:.3g} V."),),
        ignores_series=True,
    )


def _fermi_depth_V(subject: Subject) -> float | None:
    device = subject.device
    if not (device.doping_cm3 and device.material):
        return None
    states_cm3 = find_material(device.material).states_300K_cm3
    return fermi_depth(device.doping_cm3, states_300K_cm3=states_cm3, temperature_K=subject.temperature_K)


METHOD = published(
    "chattopadhyay",
    Description(
        "Chattopadhyay's surface potential",
        "Chattopadhyay",
        "The surface potential falls in a line up to a critical voltage: n from its slope, the barrier from its end.",
        "Chattopadhyay, Solid-State Electron. 38, 739 (1995)",
    ),
    estimate,
)
