"""Cheung's second function."""

from schottkylab.analysis.core.plot import Plot
from schottkylab.analysis.core.regression import fit_lines
from schottkylab.analysis.core.result import FitRange, NotApplicable
from schottkylab.analysis.core.subject import Description, Subject
from schottkylab.analysis.iv.published.method import Estimate, area_remark, line_plot, published
from schottkylab.analysis.iv.published.trials import MEASURED, Trials
from schottkylab.analysis.methods.cheung import chosen_estimate
from schottkylab.storage.finding import note


def estimate(subject: Subject, trials: Trials, window_V: FitRange | None) -> Estimate:
    """H = V − nVt ln(I/SA*T²) = I·Rs + nΦ, in V, with the n of Cheung's first function.

    Assumes I ≫ I₀, no shunt and a constant Rs. Cheung and Cheung 1986, as Yalçın et al., equations 8 and 9.
    """
    first = subject.shared(chosen_estimate)
    n, span = first.values["n"], trials.span_of(window_V) if window_V else first.span
    if not n[MEASURED] > 0:
        raise NotApplicable(
            "cheung_n_not_positive",
            "H(I) needs the n of Cheung's first function, which is not positive.",
            "Change that function's fit range.",
            settings=["fit_range"],
        )
    height_V = trials.voltage_V - (n * trials.thermal_V)[:, None] * trials.log_ratio
    weight = trials.weights(span, trials.voltage_scatter_V[span] ** -2.0)
    lines = fit_lines(trials.current_A[:, span], height_V[:, span], weight)

    def plots() -> tuple[Plot, ...]:
        points = (trials.current_A[MEASURED], height_V[MEASURED], trials.voltage_V)
        line = (lines.intercept[MEASURED], lines.slope[MEASURED])
        return (
            line_plot("H against I" + area_remark(trials), ("Current (A)", "H (V)"), points, span, line, margin=0.3),
        )

    values = {"barrier_eV": lines.intercept / n, "series_resistance_ohm": lines.slope}
    return Estimate(values, span, plots, (note("cheung_n_used", f"Uses Cheung's n = {n[MEASURED]:.3f}."),))


METHOD = published(
    "cheung_h",
    Description(
        "Cheung's H(I)",
        "Cheung H(I)",
        "H against I is a line: Rs from its slope and the barrier from its intercept, with Cheung's n.",
        "Cheung and Cheung, Appl. Phys. Lett. 49, 85 (1986)",
    ),
    estimate,
)
