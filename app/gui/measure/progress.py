"""How far a sweep has come, in words."""

import math
from datetime import timedelta

from schottkylab.acquisition import Point
from schottkylab.analysis.core.rounding import number
from schottkylab.analysis.report.summary import KIND_WORDS


def progress_text(latest: Point, since: Point | None = None) -> str:
    """With `since`, an earlier point of the curve, also the time left at the pace between the two."""
    reading, done = latest.reading, latest.index + 1
    value, unit = (reading.capacitance_F, "F") if reading.current_A is None else (reading.current_A, "A")
    shown = f"{number(value, typeset=True)} {unit}" if value is not None and math.isfinite(value) else "no reading"
    name = KIND_WORDS[latest.curve[:2]] + latest.curve[2:]
    parts = [f"{name}: point {done} of {latest.total}", f"{shown} at {number(reading.voltage_V, typeset=True)} V"]
    parts[-1] += ", in compliance" * reading.compliance
    if since is not None and since.index < latest.index and done < latest.total:
        pace_s = (latest.time_s - since.time_s) / (latest.index - since.index)
        parts.insert(1, f"{timedelta(seconds=math.ceil(pace_s * (latest.total - done)))} left")
    return "   ·   ".join(parts)
