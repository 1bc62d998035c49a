"""The numbers to quote from each branch, and the reasons to doubt them."""

import math

import numpy as np

from schottkylab.analysis.core.missing import NO_BARRIER, needing
from schottkylab.analysis.core.result import Parameter, Result
from schottkylab.analysis.studies.members import listed
from schottkylab.analysis.studies.periphery.diodes import Diode, SizeSeries
from schottkylab.analysis.studies.periphery.forward import Forward
from schottkylab.analysis.studies.periphery.reverse import First, Second
from schottkylab.analysis.studies.periphery.sizes import UNKNOWNS, SizeFit
from schottkylab.analysis.studies.trend import fit_trend
from schottkylab.physics.periphery import CM_PER_UM, second_section_barrier
from schottkylab.storage.finding import Finding, doubt, note

# Two standard errors, and a margin for the choice of model, must lie within these for `ok`.
_BARRIER_TOLERANCE_EV = 0.008
_WIDTH_TOLERANCE = 0.25
_SECOND_TOLERANCE = 0.15
_LARGEST_N_ERROR = 0.03
_SIGMAS = 2.5
# A density that is uncertain by more than this, in ln J, gives no barrier worth printing.
_UNKNOWN_LOG_ERROR = 3.0
_LARGEST_MISFIT = 0.02


def forward_result(series: SizeSeries, forward: Forward) -> Result:
    sizes, smallest_um = forward.sizes, series.diameters_cm[0] / CM_PER_UM
    parameters, notes = _size_parameters(series, sizes, ""), []
    idealities = {"interior_n": forward.interior_n}
    if not sizes.has_edge:
        notes.append(
            note(
                "no_edge_current",
                "No edge current is resolved: the current follows the area.",
                "So no edge barrier or width is given. Smaller diodes, or more of each size, would show a weaker edge.",
                parameters=["edge_barrier_eV", "edge_width_um"],
            )
        )
    elif not sizes.resolved:
        notes.append(
            note(
                "edge_unresolved",
                "No edge barrier or width: the diodes are too large.",
                f"Nothing shows that the smallest ({smallest_um:.3g} µm) is mostly edge, so a narrow edge with a low "
                "barrier fits as well as a wider one with a higher barrier. The edge's current per length holds for "
                "both. Add smaller diodes.",
                parameters=["edge_barrier_eV", "edge_width_um"],
            )
        )
    else:
        idealities["edge_n"] = forward.edge_n
        notes.append(
            note("edge_share", f"The smallest diode is {sizes.fraction(series.diameters_cm[:1])[0]:.0%} edge, by area.")
        )
    for key, n in idealities.items():
        if 0 < n.stderr < _LARGEST_N_ERROR * n.value:
            parameters[key] = n
        else:
            notes.append(
                note("undetermined", f"The data do not determine the {key.removesuffix('_n')}'s n.", parameters=[key])
            )
    if sizes.has_edge and sizes.line_A_per_cm.value < 0:
        notes.append(
            note(
                "edge_carries_less",
                "The edge carries less than the interior.",
                "Contacts smaller than drawn look the same: measure them.",
            )
        )
    if not series.richardson:
        notes.append(
            needing(
                NO_BARRIER, "barrier heights", {"Richardson constant": None}, ["interior_barrier_eV", "edge_barrier_eV"]
            )
        )
    if explained := [
        diode.name
        for diode, misfit in zip(series.diodes, forward.misfit, strict=True)
        if not diode.reliable and not diode.faults and misfit <= _LARGEST_MISFIT
    ]:
        notes.append(
            note(
                "doubtful_diodes_kept",
                "Some diodes are doubtful alone, but edge and interior fit them.",
                f"Kept: {listed(explained)}.",
            )
        )
    if series.unusable:
        notes.append(
            note(
                "diodes_left_out",
                "Some diodes cannot be used, for the reasons in the table.",
                f"Left out: {listed([name for name, _ in series.unusable])}.",
            )
        )
    return Result(parameters=parameters, notes=tuple(notes)).doubting(*_doubts(series, forward))


def _doubts(series: SizeSeries, forward: Forward) -> list[Finding]:
    sizes, diodes, doubts = forward.sizes, series.diodes, []
    if len(series.sizes) < UNKNOWNS or series.count(diodes) < _least_diodes(sizes):
        doubts.append(
            doubt(
                "small_size_series",
                f"{series.count(diodes)} diodes of {len(series.sizes)} sizes are too few.",
                "Scatter between diodes can pass for an edge, and the uncertainties may leave that out. Measure five "
                "diodes or more, best several of each size.",
            )
        )
    if faulty := [
        diode.name
        for diode, misfit in zip(diodes, forward.misfit, strict=True)
        if diode.faults or misfit > _LARGEST_MISFIT
    ]:
        doubts.append(
            doubt(
                "faulty_curves_used",
                "Some curves are faulty, or do not follow two thermionic diodes.",
                f"These were used all the same: {listed(faulty)}. See each one's warnings, and analyse again without "
                "them.",
            )
        )
    if sizes.has_edge and not sizes.largest_is_interior:
        doubts.append(
            doubt(
                "interior_unresolved",
                "Even the largest diode may be half edge.",
                "So the interior is poorly known. Add larger diodes.",
            )
        )
    if loose := _loose(series, sizes):
        worst = int(np.argmax(np.abs(sizes.residual)))
        cause = (
            f"The diodes scatter by {sizes.scatter * series.thermal_V * 1e3:.1f} meV about the fit; "
            f"{diodes[worst].name} is furthest, at {abs(sizes.residual[worst]) * series.thermal_V * 1e3:.1f} meV. "
        )
        doubts.append(
            doubt(
                "large_uncertainty",
                "The scatter is too large to separate edge and interior well.",
                f"The data determine {loose}. {cause if sizes.scatter * series.thermal_V > 1e-3 else ''}More diodes, "
                "above all of the smallest and largest sizes, would help.",
            )
        )
    return doubts


def _least_diodes(sizes: SizeFit) -> int:
    """Four scattered diodes fit the three unknowns of an edge by chance too often."""
    return UNKNOWNS + (2 if sizes.has_edge else 1)


def _loose(series: SizeSeries, sizes: SizeFit) -> str:
    """The values that are outside the tolerances, in words."""
    known = sizes.has_edge and sizes.resolved
    errors = {"interior": sizes.log_interior.stderr, **({"edge": sizes.log_edge.stderr} if known else {})}
    loose = [
        f"the {part} barrier "
        + (f"only to {error * series.thermal_V * 1e3:.0f} meV" if error < _UNKNOWN_LOG_ERROR else "not at all")
        for part, error in errors.items()
        if _SIGMAS * error * series.thermal_V > _BARRIER_TOLERANCE_EV
    ]
    relative = sizes.width_cm.stderr / sizes.width_cm.value
    if known and _SIGMAS * relative > _WIDTH_TOLERANCE / (1 + _WIDTH_TOLERANCE):
        loose.append(f"the edge width only to {relative * 100:.0f} %")
    return " and ".join(loose)


def _size_parameters(series: SizeSeries, sizes: SizeFit, prefix: str) -> dict[str, Parameter]:
    known, found = sizes.has_edge and sizes.resolved, {}
    if series.richardson:
        if sizes.log_interior.stderr < _UNKNOWN_LOG_ERROR:
            found["interior_barrier_eV"] = series.barrier(sizes.log_interior)
        if known and sizes.log_edge.stderr < _UNKNOWN_LOG_ERROR:
            found["edge_barrier_eV"] = series.barrier(sizes.log_edge)
    if known:
        found["edge_width_um"] = _scaled(sizes.width_cm, 1 / CM_PER_UM)
    found["edge_current_A_per_um"] = _scaled(sizes.line_A_per_cm, CM_PER_UM)
    return {prefix + key: value for key, value in found.items()}


def _scaled(parameter: Parameter, factor: float) -> Parameter:
    return Parameter(parameter.value * factor, parameter.stderr * factor)


def first_section_result(series: SizeSeries, first: First) -> Result:
    notes = []
    if missing := [diode.name for diode in series.diodes if diode not in first.log_density]:
        notes.append(
            note(
                "reverse_separation_incomplete",
                "The reverse separation lacks some diodes.",
                f"These have too few points, noise, or no saturation: {listed(missing)}.",
            )
        )
    loose = _loose(series, first.sizes)
    lacks_interior = first.sizes.has_edge and not first.sizes.largest_is_interior
    if loose or lacks_interior or series.count(first.log_density) < _least_diodes(first.sizes):
        reason = f"It determines {loose}." if loose else "Too few diodes or sizes check it."
        return Result(
            notes=(*notes, note("first_section_uncertain", "The first reverse section is in the tables only.", reason))
        )
    return Result(parameters=_size_parameters(series, first.sizes, "reverse_"), notes=tuple(notes))


def second_section_result(series: SizeSeries, seconds: dict[Diode, Second], share: float, first: Result) -> Result:
    if not seconds:
        reach_V = max(diode.reverse.junction_V.max(initial=0.0) for diode in series.diodes)
        return Result(
            notes=(note("no_second_section", f"No second reverse section shows, up to {reach_V:.2g} V."),)
            if reach_V
            else ()
        )
    onset_V, n = _mean([item.onset_V for item in seconds.values()]), _mean([item.n for item in seconds.values()])
    if _SIGMAS * max(n.stderr / n.value, onset_V.stderr / onset_V.value) > _SECOND_TOLERANCE:
        return Result(
            notes=(
                note(
                    "second_section_weak",
                    "The second reverse section is weak, and is in the table only.",
                    "Sweep further.",
                ),
            )
        )
    parameters, notes = {"critical_voltage_V": onset_V, "second_section_n": n}, []
    smallest = [seconds[diode].log_density for diode in series.sizes[0] if diode in seconds]
    if smallest and series.richardson and math.isfinite(share):
        level = _mean(smallest)
        # The section's own width is unknown, so the smallest diode may carry it over its whole area.
        log_edge = Parameter(level.value - math.log(share), math.hypot(level.stderr, math.log(share)))
        parameters["second_section_barrier_eV"] = series.barrier(log_edge)
        if "reverse_edge_barrier_eV" in first:
            expected_eV = second_section_barrier(
                first["reverse_edge_barrier_eV"].value, critical_voltage_V=onset_V.value, second_n=n.value
            )
            notes.append(
                note(
                    "second_section_width_assumed",
                    "The second section's edge is taken as wide as the first's.",
                    "That width is the one on the smallest diode. Mamedov's rule Φ_L1 − U_C/n gives "
                    f"{expected_eV:.3f} eV.",
                    parameters=["second_section_barrier_eV"],
                )
            )
    if missing := [diode.name for diode in series.diodes if diode not in seconds]:
        notes.append(
            note(
                "second_section_incomplete",
                "Some diodes show no second reverse section.",
                f"None is resolved in {listed(missing)}.",
            )
        )
    return Result(parameters=parameters, notes=tuple(notes))


def _mean(items: list[Parameter]) -> Parameter:
    """The diodes share one voltage grid and one model, so their mean is no better known than the best of them."""
    values, errors = np.transpose([(item.value, item.stderr + 1e-9) for item in items])
    mean = fit_trend([np.ones_like(values)], values, errors)[0]
    return Parameter(mean.value, max(mean.stderr, float(errors.min())))
