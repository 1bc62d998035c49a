"""Random diodes with patches, and impostors. `python -m tests.analysis.patchy` measures the `tung` method on them."""

from collections import Counter

import numpy as np

from schottkylab import physics
from schottkylab.analysis.core.result import NotApplicable, not_applicable
from schottkylab.analysis.core.subject import Subject
from schottkylab.analysis.methods import tung
from schottkylab.storage import Curve, Device
from tests.analysis.curves import diode_current, noisy

FITTED = ("homogeneous_barrier_eV", "patch_sigma", "patch_density_cm2", "series_resistance_ohm")


def run_tung(curve, window_V=None, **fields):
    with np.errstate(all="ignore"):
        try:
            return tung.run(Subject(curve, with_plots=False, **fields), window_V)
        except NotApplicable as refusal:
            return not_applicable(str(refusal))


def random_diode(seed, kind="patches"):
    """A curve with 0.2 % noise, and the true values of `FITTED`. `kind` may be `plain` or `two diodes`."""
    rng = np.random.default_rng(seed)
    material = physics.find_material(rng.choice(["n-Si", "p-Si", "n-GaAs", "p-GaAs"]))
    kelvin, barrier, gamma, top_V = rng.uniform([230, 0.62, 0.12, 0.6], [350, 0.9, 0.45, 1.2])
    doping, area, rs, excess = 10 ** rng.uniform([14.7, -3.3, 0.5, 0], [17, -1.7, 2.7, 2.5])
    volts, thermal = np.round(np.arange(-0.3, top_V, rng.choice([0.005, 0.01])), 6), physics.thermal_voltage(kelvin)
    depth = physics.fermi_depth(doping, states_300K_cm3=material.states_300K_cm3, temperature_K=kelvin)
    wafer = {
        "band_bending_V": barrier - depth,
        "doping_cm3": doping,
        "relative_permittivity": material.relative_permittivity,
        "temperature_K": kelvin,
    }
    sigma = (gamma / physics.effective_patch(1.0, **wafer).ideality_excess) ** 0.5
    patch = physics.effective_patch(sigma, **wafer)
    density = excess * np.exp(-patch.lowering_eV / thermal) / patch.area_cm2
    contact = {"area_cm2": area, "richardson": material.richardson}
    if kind == "patches":
        patches = {"patch_sigma": sigma, "patch_density_cm2": density}
        amps = physics.tung_current(volts, barrier_eV=barrier, series_resistance_ohm=rs, **patches, **contact, **wafer)
    else:
        n, second_n = rng.uniform([1, 1.5], [1.3 if seed % 2 else 1.03, 2.5])
        second_A = (
            (kind == "two diodes") * excess * physics.saturation_current(barrier, temperature_K=kelvin, **contact)
        )
        amps = diode_current(
            volts,
            n,
            barrier,
            rs,
            np.inf,
            area,
            material.richardson,
            kelvin,
            lambda v: second_A * np.expm1(v / second_n / thermal),
        )
    device = Device(area_cm2=area, material=material.name, temperature_K=kelvin, doping_cm3=doping)
    return Curve(volts, noisy(amps, floor=1e-12, seed=seed + 10**6), device=device), np.array(
        [barrier, sigma, density, rs]
    )


def trial(count, kind="patches"):
    """The statuses, and for each status the errors of `FITTED` and their stated standard errors."""
    statuses, found = Counter(), {"ok": [], "doubtful": []}
    for seed in range(count):
        curve, truth = random_diode(seed, kind)
        result = run_tung(curve)
        statuses[result.status.value] += 1
        if all(key in result for key in FITTED):
            values, stderrs = np.array([(result[key].value, result[key].stderr) for key in FITTED]).T
            found[result.status].append((values - truth, stderrs))
    return statuses, {status: np.array(rows).reshape(-1, 2, 4).swapaxes(0, 1) for status, rows in found.items()}


if __name__ == "__main__":
    for kind, count in (("patches", 500), ("plain", 200), ("two diodes", 200)):
        statuses, found = trial(count, kind)
        print(kind, dict(statuses))
        for status, (errors, stderrs) in found.items():
            if errors.size:
                within = np.mean(np.abs(errors) < 2 * stderrs, axis=0).round(3)
                print(f"  {status}: worst {np.abs(errors[:, 0]).max() * 1e3:.1f} meV; within 2 errors {within}")
