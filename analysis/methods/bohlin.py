"""Bohlin's generalisation of Norde's function."""

from schottkylab.analysis.core.result import FitRange
from schottkylab.analysis.core.subject import Description, Subject
from schottkylab.analysis.iv.published.method import Estimate, area_remark, published
from schottkylab.analysis.iv.published.norde_minimum import find_minimum, first_gamma, minima_plot
from schottkylab.analysis.iv.published.trials import Trials
from schottkylab.storage.finding import note


def estimate(subject: Subject, trials: Trials, window_V: FitRange | None) -> Estimate:
    """From the minima (V₀, Im, F) of Norde's function for γ₁ and γ₂ = γ₁ + 1, both above n:

        n = [V₀₁ − V₀₂ + (γ₂ − γ₁)Vt]/[F₂ − F₁ − V₀₂/γ₂ + V₀₁/γ₁]
        Φ = F + (1/n − 1/γ)V₀ − (γ − n)Vt/n  in eV,   Rs = (γ − n)Vt/Im  in Ω,

    with Φ and Rs averaged over the two. Assumes I ≫ I₀ at both minima.
    Bohlin 1986, as Sönmezoğlu and Akın, equations 10 to 16.
    """
    gamma, thermal_V = first_gamma(trials), trials.thermal_V
    low, high = minima = [find_minimum(trials, value, window_V) for value in (gamma, gamma + 1)]
    n = (low.voltage_V - high.voltage_V + (high.gamma - low.gamma) * thermal_V) / (
        high.height_V - low.height_V - high.voltage_V / high.gamma + low.voltage_V / low.gamma
    )
    barriers_eV = [
        item.height_V + (1 / n - 1 / item.gamma) * item.voltage_V - (item.gamma - n) * thermal_V / n for item in minima
    ]
    resistances_ohm = [(item.gamma - n) * thermal_V / item.current_A for item in minima]
    values = {
        "n": n,
        "barrier_eV": (barriers_eV[0] + barriers_eV[1]) / 2,
        "series_resistance_ohm": (resistances_ohm[0] + resistances_ohm[1]) / 2,
    }
    span = slice(low.span.start, high.span.stop)
    return Estimate(
        values,
        span,
        lambda: (minima_plot("Norde's function for two γ" + area_remark(trials), trials, minima, span),),
        (note("gamma_used", f"Uses γ = {gamma} and {gamma + 1}."),),
    )


METHOD = published(
    "bohlin",
    Description(
        "Bohlin's two minima",
        "Bohlin",
        "n, the barrier and Rs from the minima of Norde's function for two values of γ.",
        "Bohlin, J. Appl. Phys. 60, 1223 (1986)",
    ),
    estimate,
)
