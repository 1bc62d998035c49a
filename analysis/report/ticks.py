"""Tick labels in plain text. Matplotlib's own powers of ten go through mathtext, which is slow."""

import math

from matplotlib.axis import Axis
from matplotlib.ticker import FixedFormatter, FixedLocator, LogLocator, MaxNLocator, NullLocator

from schottkylab.analysis.core.rounding import number, superscript


def set_ticks(axis: Axis, *, whole: bool = False) -> list[str]:
    """Fix the ticks of an axis whose limits are final, and return their labels. `whole` is for counts."""
    low, high = sorted(axis.get_view_interval())
    most = 6 if axis is axis.axes.yaxis else 5
    places, labels = tick_marks(low, high, log=axis.get_scale() == "log", most=most, whole=whole)
    axis.set_major_locator(FixedLocator(places))
    axis.set_major_formatter(FixedFormatter(labels))
    axis.set_minor_locator(NullLocator())
    return labels


def tick_marks(low: float, high: float, *, log: bool, most: int, whole: bool = False) -> tuple[list[float], list[str]]:
    """The places of the ticks between two limits, and their labels."""
    return _logarithmic(low, high) if log and high > 10 * low else _linear(low, high, most, whole=whole)


def _logarithmic(low: float, high: float) -> tuple[list[float], list[str]]:
    if high < 300 * low:
        steps = (1, 2, 5) if high < 50 * low else (1, 3)
        places = [float(at) for at in LogLocator(subs=steps).tick_values(low, high) if low <= at <= high]
        return places, [_compact(at) for at in places]
    first, last = math.ceil(math.log10(low)), math.floor(math.log10(high))
    stride = math.ceil((last - first + 1) / 8)
    powers = [power for power in range(first, last + 1) if power % stride == 0]
    return [10.0**power for power in powers], [f"10{superscript(power)}" for power in powers]


def _linear(low: float, high: float, most: int, *, whole: bool) -> tuple[list[float], list[str]]:
    """Every label carries its own power of ten: a factor in the corner is too easily missed."""
    plain = 1e-3 <= max(abs(low), abs(high)) < 1e5
    steps = [1, 2, 5, 10] if whole else [1, 2, 2.5, 5, 10]
    ticks = MaxNLocator(most if plain else most - 1, steps=steps, integer=whole).tick_values(low, high)
    step = float(ticks[1] - ticks[0])
    ticks = [0.0 if abs(at) < 1e-6 * step else at for at in ticks]
    places = [float(at) for at in ticks if low - 1e-9 * step <= at <= high + 1e-9 * step]
    power = 0 if plain else math.floor(math.log10(max(map(abs, places), default=0) or 1) + 1e-9)
    decimals = len(f"{step / 10.0**power:.12f}".rstrip("0").partition(".")[2])
    factor = f"×10{superscript(power)}" if power else ""
    labels = [f"{at / 10.0**power:.{decimals}f}{factor}" if at or plain else "0" for at in places]
    return places, [label.replace("-", "−") for label in labels]


def _compact(value: float) -> str:
    return number(value, typeset=True).replace(" ", "")
