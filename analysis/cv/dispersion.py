"""Whether a diode's capacitance depends on the frequency, which that of a depletion layer does not."""

import math
from collections.abc import Sequence

import numpy as np

from schottkylab.analysis.core.result import Result
from schottkylab.analysis.core.straight_part import LEAST_POINTS
from schottkylab.analysis.cv.branch import by_frequency
from schottkylab.storage import Curve
from schottkylab.storage.finding import Finding, doubt

_BUILT_IN_GAP_V = 0.05
_DOPING_GAP = 0.10


def is_frequency_sweep(curve: Curve) -> bool:
    """Whether the curve has several frequencies, and too few voltages at each for a line."""
    groups = by_frequency(curve)
    return len(groups) > 1 and all(np.unique(curve.voltage_V[at]).size < LEAST_POINTS for at in groups.values())


def dispersion_doubts(results: Sequence[Result]) -> list[Finding]:
    """Where Mott-Schottky results at different frequencies disagree by more than their errors."""
    gaps = []
    for key in ("built_in_V", "doping_cm3"):
        values = [result[key] for result in results if key in result]
        limit = _BUILT_IN_GAP_V if key == "built_in_V" else _DOPING_GAP * min((v.value for v in values), default=0.0)
        clear = [
            (high.value, low.value)
            for high in values
            for low in values
            if high.value - low.value > max(limit, 3 * math.hypot(high.stderr, low.stderr))
        ]
        if clear:
            high, low = max(clear, key=lambda pair: pair[0] - pair[1])
            in_volts = f"the built-in voltage by {(high - low) * 1e3:.0f} mV"
            gaps.append(in_volts if key == "built_in_V" else f"the doping by {high / low - 1:.0%}")
    if not gaps:
        return []
    return [
        doubt(
            "frequency_dispersion",
            f"The frequency changes {' and '.join(gaps)}.",
            "Traps and interface states add capacitance at low frequency, and a series resistance takes it away at "
            "high frequency. Quote a range in which the values stay level.",
        )
    ]
