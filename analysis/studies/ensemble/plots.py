"""The figures of the study on like diodes: Schmitsdorf's Figs. 2 and 3, and the curves together."""

from collections.abc import Sequence

import numpy as np

from schottkylab.analysis.core.plot import Plot, Series
from schottkylab.analysis.studies.ensemble.line import Line, Mask
from schottkylab.analysis.studies.study import Curves
from schottkylab.physics.constants import FloatArray

BARRIER_LABEL = "Effective barrier height (eV)"
IDEALITY_LABEL = "Ideality factor"
_MOST_NAMED = 12
_MOST_OVERLAID = 60


def barrier_plot(
    names: Sequence[str], n: FloatArray, barrier_eV: FloatArray, used: Mask, outliers: Mask, line: Line | None
) -> Plot:
    beyond = ~used & ~outliers
    named = tuple(names[place] for place in np.flatnonzero(outliers)[:_MOST_NAMED])
    series = [
        Series("diodes", n[used], barrier_eV[used]),
        Series("past the bend", n[beyond], barrier_eV[beyond], "unused"),
        Series("outliers", n[outliers], barrier_eV[outliers], names=named),
    ]
    if line is not None:
        ends = np.array([min(line.at_n, n[used].min()), n[~outliers].max()])
        at_n, error_eV = np.array([line.at_n]), np.array([line.barrier.stderr])
        series.append(Series("fitted line", ends, line(ends), "line"))
        series.append(Series("homogeneous barrier", at_n, line(at_n), "marker", y_error=error_eV))
    shown = tuple(item for item in series if item.x.size)
    return Plot("Barrier height against ideality factor", IDEALITY_LABEL, BARRIER_LABEL, shown)


def histogram(title: str, label: str, values: FloatArray) -> Plot:
    """The counts, and the Gaussian with the same mean and standard deviation."""
    spread = float(np.std(values, ddof=1))
    margin = 0.0 if np.ptp(values) > 1e-6 else 1e-3
    bins = int(np.clip(np.ceil(1.3 * np.sqrt(values.size)), 3, 40))
    counts, edges = np.histogram(values, bins, (values.min() - margin, values.max() + margin))
    width = edges[1] - edges[0]
    series = [Series("diodes", edges[:-1] + width / 2, counts.astype(float), "bars")]
    if not margin:
        x = np.linspace(edges[0] - width, edges[-1] + width, 100)
        density = np.exp(-(((x - values.mean()) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
        series.append(Series("Gaussian", x, values.size * width * density, "line"))
    return Plot(title, label, "Number of diodes", tuple(series))


def overlay(curves: Curves) -> Plot:
    """The I-V curves as measured, or an even sample of many."""
    shown = [item.curve for item in curves[:: 1 + (len(curves) - 1) // _MOST_OVERLAID]]
    volts, amps = [], []
    for curve in shown:
        kept = np.flatnonzero((curve.flags == 0) & (np.abs(curve.voltage_V) > 1e-4))[:: 1 + len(curve) // 300]
        # NaN lifts the pen between one diode and the next.
        volts += [*curve.voltage_V[kept], np.nan]
        amps += [*np.abs(curve.reading[kept]), np.nan]
    title = "Every diode's curve" if len(shown) == len(curves) else f"The curves of {len(shown)} of the diodes"
    series = Series("", np.array(volts), np.array(amps), "line")
    return Plot(title, "Voltage (V)", "|Current| (A)", (series,), y_scale="log")
