"""The reply formats of KXCI, the remote interface of the Keithley 4200."""

import math
import re
from dataclasses import dataclass

from schottkylab.instruments.errors import InstrumentError
from schottkylab.instruments.reading import Reading, parse_number

_MANTISSA = r"[+-]?\s*\d+(?:\.\d*)?"
_EXPONENT = r"[Ee][+-]\d\d"
_CVU_OVERFLOW = 0x03030000
_CVU_UNTRUSTED = 0x18080000  # a timeout, or a bridge that did not lock
_CVU_RANGE = 0x3
_CVU_KNOWN = _CVU_OVERFLOW | _CVU_UNTRUSTED | _CVU_RANGE


@dataclass(frozen=True)
class Smu:
    """An installed source-measure unit."""

    high_power: bool
    preamp: bool

    @property
    def lowest_compliance_A(self) -> float:
        return 100e-12 if self.preamp else 100e-9

    @property
    def lowest_range_A(self) -> float:
        return 1e-12 if self.preamp else 100e-9

    def highest_current_A(self, peak_V: float) -> float:
        return (1.05 if self.high_power else 0.105) / (10 if peak_V > 21 else 1)


def parse_options(reply: str) -> tuple[dict[int, Smu], bool]:
    """From *OPT?: the SMUs by number, and whether there is a CVU."""
    found = re.findall(r"\b(HP)?SMU(PA)?(\d)\b", reply)
    return {int(number): Smu(bool(power), bool(preamp)) for power, preamp, number in found}, "CVU" in reply


def parse_rpms(reply: str) -> list[str]:
    """From *OPT?: the pulse channels that have a 4225-RPM. PMU1RPM1-2 gives PMU1-1 and PMU1-2."""
    cards = re.findall(r"\bPMU(\d)RPM([12](?:-2)?)\b", reply)
    return [f"PMU{card}-{channel}" for card, channels in cards for channel in channels.split("-")]


def split_items(reply: str) -> list[str]:
    """The items of a list, whichever delimiter is set in KCon."""
    return [item.strip() for item in re.split(r"[,\r\n\x0e]", reply) if item.strip()]


def parse_spot(reply: str, channel: str, quantity: str) -> tuple[str, float]:
    """The status letter and value of a user-mode reply, which must be from `channel` and of `quantity`."""
    return _lettered(rf"([NLVXCT]){channel}{quantity}\s*({_MANTISSA}{_EXPONENT})", reply)


def parse_item(item: str) -> tuple[str, float]:
    """The status letter and value of one item of the buffer. The letter is empty if none was sent."""
    # The manuals do not say how RD spells its bare numbers.
    return _lettered(rf"([NLVXCT]?)\s*({_MANTISSA}(?:[Ee][+-]?\d+)?)", item)


def _lettered(pattern: str, reply: str) -> tuple[str, float]:
    match = re.fullmatch(pattern, reply)
    if match is None:
        raise InstrumentError(f"The 4200 sent {reply!r} where a reading belongs.")
    return match[1], parse_number(match[2].replace(" ", ""))


def smu_reading(voltage: tuple[str, float], current: tuple[str, float], compliance_A: float) -> Reading:
    """A point from its lettered voltage and current. Without a letter, the value shows compliance."""
    letters = {voltage[0], current[0]}
    overflow = "V" in letters or math.isnan(current[1]) or math.isnan(voltage[1])
    # Any other letter outranks C, and so hides it.
    at_limit = current[0] != "N" and abs(current[1]) >= 0.995 * compliance_A
    return Reading(
        voltage_V=voltage[1],
        current_A=math.nan if overflow else current[1],
        compliance=bool(letters & {"C", "T"}) or at_limit,
        overflow=overflow,
        invalid=bool(letters & {"L", "X"}),
    )


def cvu_reading(pair: str, voltage: str, frequency: str, status: str | None) -> Reading:
    """A point from one item of each of the CVU's lists, in the Cp, Gp model. Only a known fault flags it."""
    if pair.count(";") != 1:
        raise InstrumentError(f"The 4200 sent {pair!r} where a capacitance and conductance belong.")
    capacitance_F, conductance_S = map(parse_number, pair.split(";"))
    word = 0 if status is None else _status_word(status)
    doubt = "gives no status" if status is None else f"gives the unknown status {word & ~_CVU_KNOWN:#x}"
    remark = f"The CVU {doubt}, so a fault may go unflagged. Check one point in Clarius or KITE."
    overflow = bool(word & _CVU_OVERFLOW) or math.isnan(capacitance_F + conductance_S)
    return Reading(
        voltage_V=parse_number(voltage),
        capacitance_F=math.nan if overflow else capacitance_F,
        conductance_S=math.nan if overflow else conductance_S,
        frequency_Hz=parse_number(frequency),
        overflow=overflow,
        invalid=bool(word & _CVU_UNTRUSTED),
        remark=remark if status is None or word & ~_CVU_KNOWN else "",
    )


def _status_word(text: str) -> int:
    """The base is not documented: take one that gives only known bits, or else the one that the text suggests."""
    words = []
    if re.fullmatch(r"\+?\d{1,10}(\.\d*(E[+-]\d\d)?)?", text):
        words.append(int(float(text)))
    if re.fullmatch(r"\+?(0x)?[0-9A-F]+", text, re.IGNORECASE):
        words.append(int(text, 16))
    if not words:
        raise InstrumentError(f"The 4200 sent {text!r} where a CVU status belongs.")
    return next((word for word in words if not word & ~_CVU_KNOWN), words[-1] if text[0] == "0" else words[0])
