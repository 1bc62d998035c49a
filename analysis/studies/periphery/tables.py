"""Mamedov's Tables 1 to 4, by his own formulas, with a row for each size."""

import math

import numpy as np

from schottkylab.analysis.core.result import Table
from schottkylab.analysis.studies.periphery.diodes import Diode, SizeSeries
from schottkylab.analysis.studies.periphery.forward import Forward
from schottkylab.analysis.studies.periphery.reverse import First, Second
from schottkylab.analysis.studies.periphery.sizes import SizeFit, separate
from schottkylab.physics.constants import FloatArray
from schottkylab.physics.periphery import CM_PER_UM

Columns = dict[str, FloatArray]


def smallest_share(series: SizeSeries, sizes: SizeFit) -> float:
    """The part of the smallest diode that is edge; NaN, which empties the edge's columns, if that is unknown."""
    return float(sizes.fraction(series.diameters_cm[:1])[0]) if sizes.resolved and sizes.has_edge else math.nan


def forward_tables(series: SizeSeries, forward: Forward) -> list[Table]:
    # A second column a little above zero bias gives each part's n there.
    step = 0.01
    pairs = np.transpose([forward.log_density, forward.log_density + step * forward.inverse_n])
    by_diode = dict(zip(series.diodes, pairs, strict=True))
    return _three_tables(series, "Forward", series.currents_A(by_diode.__getitem__), step, forward.sizes)


def first_section_tables(series: SizeSeries, first: First) -> list[Table]:
    current_A = series.currents_A(lambda diode: first.log_density.get(diode, np.full(2, np.nan)))
    title = f"Reverse, first section (n from 0 to {first.top_V:.2g} V)"
    return _three_tables(series, title, current_A, first.top_V / series.thermal_V, first.sizes)


def _three_tables(series: SizeSeries, title: str, current_A: FloatArray, step: float, sizes: SizeFit) -> list[Table]:
    """`current_A` has two columns: at zero bias, and `step` thermal voltages further."""
    measured = np.isfinite(current_A[:, 0])
    diameter_cm, current_A = series.diameters_cm[measured], current_A[measured]
    area_cm2 = np.pi * diameter_cm**2 / 4
    known = sizes.resolved and sizes.has_edge
    parts = separate(diameter_cm, current_A, float(sizes.fraction(diameter_cm[:1])[0]) if known else math.nan)

    def diode_columns(part_A: FloatArray, part_cm2: FloatArray) -> Columns:
        n, density = step / np.log(part_A[:, 1] / part_A[:, 0]), part_A[:, 0] / part_cm2
        # A reverse current that saturates has no n to speak of.
        n = np.where((n > 0) & (n < 1000), n, np.nan)
        columns = {"Φ (eV)": series.barrier_eV(np.log(density)), "n": n}
        return {**columns, "R_C (Ω cm²)": n * series.thermal_V / density} if title == "Forward" else columns

    edge_cm2, interior_cm2 = parts.edge_cm2[:, 0], parts.interior_cm2[:, 0]
    # h = S_L/L has a meaning only where the diode is much wider than its edge.
    width_um = np.where(edge_cm2 < area_cm2 / 2, edge_cm2 / (np.pi * diameter_cm) / CM_PER_UM, np.nan)
    contents = {
        "whole contact": {
            "S (cm²)": area_cm2,
            "M": area_cm2[-1] / area_cm2,
            **diode_columns(current_A, area_cm2),
            "J_L (A/µm)": parts.line_A_per_cm[:, 0] * CM_PER_UM,
        },
        "edge": {
            **diode_columns(parts.edge_A, edge_cm2),
            "S_L (cm²)": edge_cm2,
            "h (µm)": width_um,
            "Share of the current (%)": 100 * parts.edge_A[:, 0] / current_A[:, 0],
        },
        "contact without its edge effect": {
            **diode_columns(parts.interior_A, interior_cm2),
            "S_S (cm²)": interior_cm2,
            "Share of the current (%)": 100 * parts.interior_A[:, 0] / current_A[:, 0],
        },
    }
    return [
        _table(f"{title}: {part}", diameter_cm, columns)
        for part, columns in contents.items()
        if known or part != "edge"
    ]


def second_section_table(series: SizeSeries, seconds: dict[Diode, Second], share: float) -> Table:
    def values(diode: Diode) -> FloatArray:
        second = seconds.get(diode)
        return np.array([second.log_density.value, second.n.value, second.onset_V.value] if second else [np.nan] * 3)

    log_density, n, onset_V = series.typical(values).T
    diameter_cm, log_edge = series.diameters_cm, log_density[0] - math.log(share)
    fraction = np.exp(log_density - log_edge)
    columns = {
        "U_C (V)": onset_V,
        "Φ (eV)": series.barrier_eV(np.where(np.isfinite(n), log_edge, np.nan)),
        "n": n,
        "R_C (Ω cm²)": n * series.thermal_V / np.exp(log_edge),
        "J_L (A/µm)": np.exp(log_density) * diameter_cm / 4 * CM_PER_UM,
        "S_L (cm²)": fraction * np.pi * diameter_cm**2 / 4,
        "h (µm)": np.where(fraction < 0.5, fraction * diameter_cm / 4 / CM_PER_UM, np.nan),
    }
    return _table("Reverse, second section: edge", diameter_cm, columns)


def diode_table(series: SizeSeries, forward: Forward) -> Table:
    columns = ("Diode", "d (µm)", "J₀ (A/cm²)", "n", "Barrier less the fit (meV)", "Misfit (%)", "Own fit")
    numbers = np.transpose(
        [
            [diode.diameter_cm / CM_PER_UM for diode in series.diodes],
            np.exp(forward.log_density),
            1 / forward.inverse_n,
            np.round(-1e3 * series.thermal_V * forward.sizes.residual, 2) + 0.0,
            np.round(100 * forward.misfit, 2),
        ]
    ).tolist()
    rows = [
        (diode.name, *row, "ok" if diode.reliable else "doubtful")
        for diode, row in zip(series.diodes, numbers, strict=True)
    ]
    rows += [(name, *[None] * 5, f"left out: {reason}") for name, reason in series.unusable]
    return Table("Each diode", columns, tuple(rows))


def _table(title: str, diameter_cm: FloatArray, columns: Columns) -> Table:
    shown = {"d (µm)": diameter_cm / CM_PER_UM} | {
        key: cells for key, cells in columns.items() if np.isfinite(cells).any()
    }
    rows = np.transpose(list(shown.values())).tolist()
    return Table(title, tuple(shown), tuple(tuple(x if math.isfinite(x) else None for x in row) for row in rows))
