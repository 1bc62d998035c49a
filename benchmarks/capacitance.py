"""How often a Mott-Schottky result is `ok` and wrong, on random C-V curves: `python -m benchmarks.capacitance`."""

from collections import Counter

import numpy as np
from scipy.constants import e, epsilon_0, k

from schottkylab.analysis import analyze_curve
from schottkylab.physics import find_material
from schottkylab.storage import Curve, Device

FAULTS = (
    (),
    ("Rs",),
    ("Rs", "leak"),
    ("Rs", "growing leak"),
    ("Rs", "no conductance"),
    ("stray",),
    ("graded",),
)
_RISKS = ("stray_capacitance", "hidden_stray_capacitance", "hidden_series_resistance")


def draw(seed: int, faults: tuple[str, ...]) -> tuple[Curve, np.ndarray, float]:
    """A curve with 0.2 % noise and either sign of bias, the dopings that it probes, and its built-in voltage."""
    rng = np.random.default_rng(seed)
    material = find_material(str(rng.choice(["n-Si", "p-Si", "n-GaAs", "p-GaAs"])))
    kelvin, built_in_V = rng.uniform(200, 380), rng.uniform(0.3, 0.7)
    doping_cm3, area_cm2 = 10 ** rng.uniform(13.5, 17.3), 10 ** rng.uniform(-3.3, -1.5)
    voltage_V = np.linspace(-rng.choice([1, 2, 3, 5, 10]), rng.choice([0, 0, 0.15]), rng.integers(20, 150))
    hertz, permittivity = float(rng.choice([1e4, 1e5, 1e6])), material.relative_permittivity * epsilon_0 / 100
    omega, bending_V = 2 * np.pi * hertz, built_in_V - k * kelvin / e - voltage_V
    width_cm = np.sqrt(2 * permittivity * bending_V / (e * doping_cm3))
    probed_cm3 = np.full(voltage_V.size, doping_cm3)
    if "graded" in faults:
        depth_cm = np.linspace(0, 3 * width_cm.max(), 6000)
        local_cm3 = doping_cm3 * np.maximum(1 + rng.uniform(-0.4, 1) * depth_cm / width_cm.max(), 0.1)
        width_cm = np.interp(bending_V, np.cumsum(e * local_cm3 * depth_cm / permittivity) * depth_cm[1], depth_cm)
        probed_cm3 = np.interp(width_cm, depth_cm, local_cm3)
    farads = permittivity * area_cm2 / width_cm
    series_ohm = ("Rs" in faults) * 10 ** rng.uniform(-1.5, 0.5) / (omega * farads.max())
    growth = ("leak" in faults) + ("growing leak" in faults) * np.exp(-voltage_V * rng.uniform(0, 0.3))
    leak_S = growth * 10 ** rng.uniform(-2, 0) * omega * farads.min()
    stray_F = ("stray" in faults) * rng.uniform(-0.1, 0.3) * farads.min()
    admittance_S = 1 / (series_ohm + 1 / (leak_S + 1j * omega * farads)) + 1j * omega * stray_F
    admittance_S *= 1 + 0.002 * (rng.standard_normal(voltage_V.size) + 1j * rng.standard_normal(voltage_V.size))
    curve = Curve(
        voltage_V * rng.choice([1, -1]),
        capacitance_F=admittance_S.imag / omega,
        conductance_S=None if "no conductance" in faults else admittance_S.real,
        frequency_Hz=hertz,
        device=Device(area_cm2=area_cm2, material=material.name, temperature_K=kelvin),
    )
    return curve, probed_cm3, built_in_V


def tally(faults: tuple[str, ...], count: int = 300) -> Counter[str]:
    counts: Counter[str] = Counter()
    for seed in range(count):
        curve, probed_cm3, built_in_V = draw(seed, faults)
        result = analyze_curve(curve, plots=False).best
        counts[result.status.value] += 1
        if result.status == "ok":
            right_doping = 0.97 * probed_cm3.min() <= result["doping_cm3"].value <= 1.03 * probed_cm3.max()
            if not right_doping or abs(result["built_in_V"].value - built_in_V) > 0.025:
                counts["ok, but off by 3 % or 25 mV"] += 1
                counts["of those, with no note on the risk"] += not any(
                    finding.code in _RISKS for finding in result.findings
                )
    return counts


if __name__ == "__main__":
    for chosen in FAULTS:
        print(", ".join(chosen) or "plain", dict(tally(chosen)))
