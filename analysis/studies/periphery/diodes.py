"""The diodes of a size series, on a common footing: junction voltage and current density."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from schottkylab.analysis.core.analysis import CurveAnalysis
from schottkylab.analysis.core.diode_model import SHUNT
from schottkylab.analysis.core.result import NotApplicable, Parameter
from schottkylab.analysis.core.straight_part import roughness, scatter, without_spikes
from schottkylab.analysis.iv.curve.cleaning import cleaned
from schottkylab.analysis.iv.fit.diagnosis import best_diagnosis, shape_doubts
from schottkylab.analysis.studies.members import curve_names, is_reliable, subject_of
from schottkylab.analysis.studies.study import Curves, by_size, device_key
from schottkylab.physics import thermal_voltage
from schottkylab.physics.constants import FloatArray
from schottkylab.storage.finding import Finding

LEAST_POINTS = 6
_CLEAR_FLOORS = 10.0
# Only to move a curve by a kelvin or two, for which A* hardly matters.
_NOMINAL_RICHARDSON = 100.0


@dataclass(frozen=True, eq=False)
class Branch:
    """One direction's points above the noise, by rising size of bias. `error` is that of ln J."""

    junction_V: FloatArray
    log_density: FloatArray
    error: FloatArray

    def log_density_at(self, junction_V: FloatArray) -> FloatArray:
        """ln J between the points, and NaN outside them."""
        if not self.junction_V.size:
            return np.full_like(junction_V, np.nan)
        # ln(J/V) is nearly straight even close to zero bias.
        smooth = self.log_density - np.log(self.junction_V)
        return np.interp(junction_V, self.junction_V, smooth, np.nan, np.nan) + np.log(junction_V)


@dataclass(frozen=True, eq=False)
class Diode:
    """`drop_V` is I·Rs at each forward point. `faults` are doubts about the sweep that no model can lift."""

    name: str
    key: tuple[str, str]
    diameter_cm: float
    forward: Branch
    drop_V: FloatArray
    series_resistance_ohm: float
    reverse: Branch
    reliable: bool
    faults: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class SizeSeries:
    """The usable diodes of each size, smallest first, and the names of the others with the reason."""

    sizes: list[list[Diode]]
    unusable: list[tuple[str, str]]
    temperature_K: float
    richardson: float | None

    @property
    def diodes(self) -> list[Diode]:
        return [diode for size in self.sizes for diode in size]

    def count(self, diodes: Collection[Diode]) -> int:
        """How many contacts these are. A second sweep of one contact says nothing about scatter."""
        return sum(len({diode.key for diode in size if diode in diodes}) for size in self.sizes)

    @property
    def thermal_V(self) -> float:
        return thermal_voltage(self.temperature_K)

    @property
    def diameters_cm(self) -> FloatArray:
        return np.array([np.mean([diode.diameter_cm for diode in size]) for size in self.sizes])

    def barrier_eV(self, log_density: FloatArray | float) -> FloatArray:
        """Φ = Vt ln(A*T²/J₀); NaN without a Richardson constant."""
        log_emission = math.log(self.richardson * self.temperature_K**2) if self.richardson else math.nan
        return self.thermal_V * (log_emission - np.asarray(log_density))

    def barrier(self, log_density: Parameter) -> Parameter:
        return Parameter(float(self.barrier_eV(log_density.value)), self.thermal_V * log_density.stderr)

    def typical(self, log_values: Callable[[Diode], FloatArray]) -> FloatArray:
        """A row for each size: the mean over its diodes, of the values that are not NaN."""
        rows = [np.array([log_values(diode) for diode in size]) for size in self.sizes]
        return np.array([np.nansum(row, axis=0) / np.isfinite(row).sum(axis=0) for row in rows])

    def currents_A(self, log_density: Callable[[Diode], FloatArray]) -> FloatArray:
        """A row for each size: the geometric mean of its diodes' currents."""
        return np.exp(self.typical(log_density)) * np.pi * self.diameters_cm[:, None] ** 2 / 4


def gather(curves: Curves) -> SizeSeries:
    names = dict(zip(map(id, curves), curve_names(curves), strict=True))
    # Names need only tell the forward sweeps apart.
    fitted = [item for item in curves if "n" in item.best]
    names.update(zip(map(id, fitted), curve_names(fitted), strict=True))
    temperature_K = float(np.median([item.temperature_K for item in curves]))
    sizes, unusable = [], []
    for group in by_size(curves).values():
        diodes, refused = [], []
        for item in group:
            try:
                diodes.append(_diode(item, names[id(item)], temperature_K))
            except NotApplicable as refusal:
                refused.append((item, str(refusal)))
        unusable += [
            (names[id(item)], reason) for item, reason in refused if not _join_reverse(diodes, item, temperature_K)
        ]
        if diodes:
            sizes.append(diodes)
    return SizeSeries(sizes, unusable, temperature_K, curves[0].curve.device.effective_richardson)


def _join_reverse(diodes: list[Diode], item: CurveAnalysis, temperature_K: float) -> bool:
    """Give a reverse sweep to its own diode or, if it names none, to one of its size. False if that fails."""
    try:
        sweep = cleaned(subject_of(item))
    except NotApplicable:
        return False
    reverse = (sweep.voltage_V < -thermal_voltage(temperature_K) / 2) & (sweep.current_A < 0)
    bias_V, amps = -sweep.voltage_V[reverse][::-1], -sweep.current_A[reverse][::-1]
    if bias_V.size < LEAST_POINTS or sweep.doubts:
        return False
    # The rough floor sees the knee at zero bias as noise, so it is taken from the saturated points.
    near = max(bias_V.size // 4, LEAST_POINTS)
    floor_A, rough = scatter(roughness(bias_V[:near], amps[:near])), roughness(bias_V, np.log(amps))
    own = [at for at, diode in enumerate(diodes) if diode.key == device_key(item.curve) or not item.curve.device.name]
    for at in own:
        drop_V = amps * diodes[at].series_resistance_ohm
        kept = (amps > _CLEAR_FLOORS * floor_A) & (drop_V < 0.1 * bias_V) & without_spikes(rough, 0.05)
        if kept.any() and (bias_V - drop_V)[kept].max() > diodes[at].reverse.junction_V.max(initial=0.0):
            log_density = _log_density(item, amps, float(amps[0]), temperature_K)
            error = np.full(np.count_nonzero(kept), scatter(rough))
            diodes[at] = replace(diodes[at], reverse=Branch((bias_V - drop_V)[kept], log_density[kept], error))
            return True
    return False


def _log_density(item: CurveAnalysis, amps: FloatArray, saturation_A: float, temperature_K: float) -> FloatArray:
    """ln J at the series' temperature: a diode a kelvin or two from the others keeps its barrier, not its current."""
    ratio, area_cm2 = item.temperature_K / temperature_K, item.curve.device.area_cm2 or math.nan
    barrier_kT = math.log(_NOMINAL_RICHARDSON * item.temperature_K**2 * area_cm2 / saturation_A)
    return np.log(np.abs(amps) / area_cm2) - 2 * math.log(ratio) + barrier_kT * (1 - ratio)


def _diode(item: CurveAnalysis, name: str, temperature_K: float) -> Diode:
    area_cm2, subject = item.curve.device.area_cm2, subject_of(item)
    if not area_cm2:
        raise NotApplicable("no_size", "It has no diameter.", settings=["diameter", "area"])
    diagnosis = subject.shared(best_diagnosis)
    model, survey, sweep = diagnosis.model, diagnosis.survey, cleaned(subject)
    kept = ~np.isin(sweep.voltage_V, survey.spike_V)
    volts, amps = sweep.voltage_V[kept], sweep.current_A[kept]
    # One diode's model can mistake the bend of two for an offset, which the reading at 0 V cannot.
    at_zero_A = amps[np.abs(volts) < 1e-6]
    amps = amps - (at_zero_A[0] if model.offset_A and at_zero_A.size else model.offset_A)
    drop_V = amps * model.series_resistance_ohm
    junction_V, thermal_V = volts - drop_V, subject.thermal_V
    clear = (np.abs(amps) > _CLEAR_FLOORS * survey.noise.floor_A) & (amps * junction_V > 0)
    clear &= np.abs(junction_V) > thermal_V / 2
    error = survey.noise.sigma_A(amps, np.abs(amps) / thermal_V * (volts > 0)) / np.abs(amps)

    ratio = item.temperature_K / temperature_K
    log_density = _log_density(item, amps, model.saturation_current_A, temperature_K)

    shunt_share = model.values[SHUNT] * junction_V / amps
    forward = np.flatnonzero(clear & (volts > 0) & (volts <= diagnosis.window_V[1] + 1e-9) & (shunt_share < 0.2))
    if forward.size < LEAST_POINTS:
        raise NotApplicable(
            "few_clear_points", f"Fewer than {LEAST_POINTS} forward points stand clear of the noise and the shunt."
        )
    # The lowest points need the least extrapolation, and feel the series resistance least.
    low = (junction_V[forward] < junction_V[forward[0]] + 12 * thermal_V) & (drop_V[forward] < 3 * thermal_V)
    forward = forward[: max(np.count_nonzero(low), LEAST_POINTS + 2)]
    reverse = np.flatnonzero(clear & (volts < 0) & (np.abs(drop_V) < 0.1 * np.abs(volts) + thermal_V))[::-1]
    return Diode(
        name,
        device_key(item.curve),
        math.sqrt(4 * area_cm2 / math.pi),
        Branch(junction_V[forward] / ratio, log_density[forward], np.hypot(error, shunt_share)[forward]),
        drop_V[forward],
        max(model.series_resistance_ohm, 0.0),
        Branch(-junction_V[reverse], log_density[reverse], error[reverse]),
        is_reliable(item),
        (*sweep.doubts, *subject.shared(shape_doubts)),
    )
