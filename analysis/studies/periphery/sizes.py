"""Edge and interior from one current for each diode: by a fit over all sizes, and by Mamedov's formulas."""

from dataclasses import dataclass

import numpy as np

from schottkylab.analysis.core.result import Parameter
from schottkylab.analysis.studies.trend import excess_scatter, few_points_factor
from schottkylab.physics.constants import FloatArray
from schottkylab.physics.periphery import CM_PER_UM, edge_area

UNKNOWNS = 3
# h/d at which a diode is nine tenths edge, for a ring and for h·L.
WIDEST = {True: 0.34, False: 0.225}
_WIDTHS = 1200
_MOSTLY = 0.5
# The fall in χ² that an edge must bring. Its two further unknowns do so by chance once in 400 times.
_EDGE_EVIDENCE = 12.0


def edge_fraction(diameter_cm: FloatArray, width_cm: FloatArray | float, ring: bool) -> FloatArray:
    """S_L/S for a ring inside the contact, or else for Mamedov's S_L = h·L. They differ only on small diodes."""
    if ring:
        return edge_area(diameter_cm, width_cm / CM_PER_UM) / (np.pi * diameter_cm**2 / 4)
    return np.minimum(4 * width_cm / diameter_cm, 1.0)


@dataclass(frozen=True, eq=False)
class SizeFit:
    """J(d) = f·J_edge + (1 − f)·J_interior. Densities are in A/cm², and `line_A_per_cm` is h(J_edge − J_interior).

    `residual` and `scatter` are in ln J. `has_edge` says that one density does not fit all the sizes, and
    `resolved` that the edge's width and density can be told apart.
    """

    log_edge: Parameter
    log_interior: Parameter
    width_cm: Parameter
    line_A_per_cm: Parameter
    ring: bool
    has_edge: bool
    resolved: bool
    largest_is_interior: bool
    residual: FloatArray
    scatter: float

    def fraction(self, diameter_cm: FloatArray) -> FloatArray:
        return edge_fraction(diameter_cm, self.width_cm.value, self.ring)

    def density(self, diameter_cm: FloatArray) -> FloatArray:
        share = self.fraction(diameter_cm)
        return share * np.exp(self.log_edge.value) + (1 - share) * np.exp(self.log_interior.value)


def fit_sizes(diameter_cm: FloatArray, log_density: FloatArray, error: FloatArray) -> SizeFit:
    """Try every width and both shapes of edge. The errors span all that fit within two standard errors."""
    smallest_cm, largest_cm, freedom = diameter_cm.min(), diameter_cm.max(), diameter_cm.size - UNKNOWNS
    grids_cm = {ring: np.geomspace(smallest_cm / 300, largest_cm * most, _WIDTHS) for ring, most in WIDEST.items()}
    widths_cm = np.concatenate(list(grids_cm.values()))
    share = np.vstack([edge_fraction(diameter_cm, grid_cm[:, None], ring) for ring, grid_cm in grids_cm.items()])
    level = float(np.median(log_density))
    density = np.exp(log_density - level)
    scatter = 0.3
    for _ in range(3):
        _, _, residual = _two_densities(share, density, np.hypot(error, scatter))
        best = int(np.argmin(np.sum(residual**2 / (error**2 + scatter**2), axis=1)))
        scatter = excess_scatter(residual[best], error, freedom)
    sigma = np.hypot(error, few_points_factor(freedom) * scatter)
    densities, covariance, residual = _two_densities(share, density, sigma)
    chi_square = np.sum((residual / sigma) ** 2, axis=1)
    best = int(np.argmin(chi_square))
    room = 4 - (chi_square - chi_square[best])
    allowed = room >= 0

    def spanned(values: FloatArray, variance: FloatArray | float) -> Parameter:
        reach = np.abs(values - values[best]) + np.sqrt(np.abs(variance * room))
        return Parameter(float(values[best]), float(reach[allowed].max() / 2))

    def logarithm(index: int) -> Parameter:
        values = densities[:, index]
        return spanned(np.log(values) + level, covariance[:, index, index] / values**2)

    scale = widths_cm * np.exp(level)
    contrast_variance = covariance[:, 0, 0] + covariance[:, 1, 1] - 2 * covariance[:, 0, 1]
    step_cm = widths_cm * (widths_cm[1] / widths_cm[0] - 1)
    uniform = (log_density - np.average(log_density, weights=sigma**-2.0)) / sigma
    return SizeFit(
        logarithm(0),
        logarithm(1),
        spanned(widths_cm, step_cm**2),
        spanned(scale * (densities[:, 0] - densities[:, 1]), scale**2 * contrast_variance),
        ring=best < _WIDTHS,
        has_edge=bool(uniform @ uniform - chi_square[best] > _EDGE_EVIDENCE),
        resolved=bool(share[best].max() >= _MOSTLY and not allowed[::_WIDTHS].any()),
        largest_is_interior=bool(share[allowed].min(axis=1).max() < _MOSTLY),
        residual=residual[best],
        scatter=scatter,
    )


def _two_densities(share: FloatArray, density: FloatArray, sigma: FloatArray) -> tuple[FloatArray, ...]:
    """For each row of edge shares: both densities, their covariance, and the residuals in ln J."""
    design = np.stack([share, 1 - share], axis=-1)
    model = np.broadcast_to(density, share.shape)
    for _ in range(6):
        weighted = (design / np.square(sigma * model)[..., None]).transpose(0, 2, 1)
        covariance = np.linalg.inv(weighted @ design)
        # Gauss-Newton in ln J, since diodes scatter by factors.
        target = model * (1 + np.log(density / model))
        densities = np.maximum((covariance @ weighted @ target[..., None])[..., 0], 1e-4 * density.min())
        model = (design @ densities[..., None])[..., 0]
    return densities, covariance, np.log(density / model)


@dataclass(frozen=True, eq=False)
class Separation:
    """Mamedov's quantities, with a row for each size and a column for each bias. Areas in cm², currents in A."""

    line_A_per_cm: FloatArray
    edge_cm2: FloatArray
    interior_cm2: FloatArray
    edge_A: FloatArray
    interior_A: FloatArray


def separate(diameter_cm: FloatArray, current_A: FloatArray, smallest_share: float = 1.0) -> Separation:
    """Mamedov's equation 1 and those above it, for sizes in rising order, with the largest as reference.

        J_L = (M·I − I_ref)/(M·L − L_ref), M = S_ref/S;  I_L = J_L·L;  I_S = I − I_L
        S_L = S₀·I_L/I_L0;  S_S = S₀·I_S/I_S0;  I_LS = I_L + (S_L/S_S)·I_S

    `edge_A` is I_LS and `interior_A` is I_S, the current of the whole contact if it had no edge. He takes the
    smallest diode to be all edge; `smallest_share` is the part of it that is. The reference's own J_L is 0/0,
    so it takes that of the next size.
    """
    area_cm2, length_cm = np.pi * diameter_cm[:, None] ** 2 / 4, np.pi * diameter_cm[:, None]
    count = area_cm2[-1] / area_cm2[:-1]
    line = (count * current_A[:-1] - current_A[-1]) / (count * length_cm[:-1] - length_cm[-1])
    line = np.vstack([line, line[-1]])
    excess_A = line * length_cm
    interior_A = current_A - excess_A
    edge_cm2 = smallest_share * area_cm2[0] * excess_A / excess_A[0]
    interior_cm2 = area_cm2[0] * interior_A / interior_A[0]
    return Separation(line, edge_cm2, interior_cm2, excess_A + edge_cm2 / interior_cm2 * interior_A, interior_A)
