"""Norde's function."""

from schottkylab.analysis.core.result import FitRange
from schottkylab.analysis.core.subject import Description, Subject
from schottkylab.analysis.iv.published.method import Estimate, area_remark, published
from schottkylab.analysis.iv.published.norde_minimum import find_minimum, first_gamma, minima_plot
from schottkylab.analysis.iv.published.trials import Trials
from schottkylab.storage.finding import note

_BARRIER_CAUSE = "Norde's barrier formula is exact only for n = 1 and γ = 2"


def estimate(subject: Subject, trials: Trials, window_V: FitRange | None) -> Estimate:
    """F = V/γ − Vt ln(I/SA*T²) has its minimum at (V₀, Im): Φ = F(V₀) + V₀/γ − Vt in eV, Rs = (γ − n)Vt/Im in Ω.

    γ is the first integer above n, which comes from the best fit. Assumes I ≫ I₀ at the minimum.
    Norde 1979, as Sönmezoğlu and Akın, equations 7 to 9.
    """
    gamma, n, thermal_V = first_gamma(trials), trials.model.n, trials.thermal_V
    minimum = find_minimum(trials, gamma, window_V)
    values = {
        "barrier_eV": minimum.height_V + minimum.voltage_V / gamma - thermal_V,
        "series_resistance_ohm": (gamma - trials.n_rows) * thermal_V / minimum.current_A,
    }
    return Estimate(
        values,
        minimum.span,
        lambda: (minima_plot("Norde's function" + area_remark(trials), trials, [minimum], minimum.span),),
        (note("gamma_used", f"Uses γ = {gamma} and the best fit's n = {n:.3f}."),),
        {"barrier_eV": _BARRIER_CAUSE} if n > 1.01 else {},
    )


METHOD = published(
    "norde",
    Description(
        "Norde's function",
        "Norde",
        "The barrier and Rs from the minimum of F(V) = V/γ − (kT/q) ln(I/SA*T²).",
        "Norde, J. Appl. Phys. 50, 5052 (1979)",
    ),
    estimate,
)
