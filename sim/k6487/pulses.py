"""The pulses that the 6487's input puts on the device, from pages G-13 to G-17 of the reference manual.

The manual shows them on the upper ranges and calls them smaller on the lower ones, so these are upper bounds.
"""

from typing import Literal, NamedTuple

# By the pair of ranges, from 2 and 20 nA up. Table G-2, and figure G-10 for the range that is changed to.
_PAIR_TOPS_A = (2e-8, 2e-6, 2e-4, 2e-2)
_ZERO_CHECK_OHM = (11e6, 3.5e6, 50e3, 500.0)
_RANGE_OHM = (500e6, 5e6, 50e3, 500.0)
# Figures G-13, G-11 and G-12.
_ZERO_CHECK_V, _RANGING_UP_V, _RANGING_DOWN_V = 10.0, 11.0, 0.25
# Below this part of the range the manual calls the pulse "greatly reduced". Its size then is assumed.
_LITTLE_INPUT, _REDUCED_V = 0.1, 1.0


class Pulse(NamedTuple):
    """About 1 ms of up to `voltage_V`, of either sign, in series with `resistance_ohm` and the device."""

    time_s: float
    cause: Literal["zero check", "range up", "range down"]
    voltage_V: float
    resistance_ohm: float

    @property
    def current_A(self) -> float:
        """The most that it can drive: into a short."""
        return self.voltage_V / self.resistance_ohm


def zero_check_pulse(time_s: float, range_A: float) -> Pulse:
    return Pulse(time_s, "zero check", _ZERO_CHECK_V, _ZERO_CHECK_OHM[_pair(range_A)])


def range_pulse(time_s: float, from_A: float, to_A: float, input_A: float, *, by_autorange: bool) -> list[Pulse]:
    """None within a pair, unless autoranging goes up."""
    is_up, resistance_ohm = to_A > from_A, _RANGE_OHM[_pair(to_A)]
    if _pair(from_A) == _pair(to_A) and not (is_up and by_autorange):
        return []
    if not is_up and _pair(from_A) < _pair(_PAIR_TOPS_A[-1]):  # down from the mA ranges is like going up
        return [Pulse(time_s, "range down", _RANGING_DOWN_V, resistance_ohm)]
    voltage_V = _REDUCED_V if abs(input_A) < _LITTLE_INPUT * min(from_A, to_A) else _RANGING_UP_V
    return [Pulse(time_s, "range up" if is_up else "range down", voltage_V, resistance_ohm)]


def _pair(range_A: float) -> int:
    return sum(range_A > top_A for top_A in _PAIR_TOPS_A)
