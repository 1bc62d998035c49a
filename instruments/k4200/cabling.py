"""How the device is wired to a 4200: the CVU's cables, and the channels of a CVIV."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from schottkylab.instruments.errors import SettingError
from schottkylab.instruments.reading import one_of

Channels = tuple[int, int]

CVIV_CHANNELS = (1, 2, 3, 4)
_LENGTHS_M = (0, 1.5, 3)
# KXCI gives these a "length" that is none.
NAMED_CABLES = {"custom": 4, "cviv-2w": 5, "cviv-4w-black": 6, "cviv-4w-blue": 7}


@dataclass(frozen=True)
class Cabling:
    """All that compensation depends on. `cable` is a length in m, or one of NAMED_CABLES."""

    cable: float | str
    ac_terminal: str
    four_wire: bool
    cviv: Channels | None
    notes: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(
        cls,
        cable_length_m: float | str | None = None,
        *,
        ac_terminal: str = "high",
        four_wire: bool = False,
        cviv: Sequence[int] | None = None,
    ) -> "Cabling":
        """Checked. The cable is by default 1.5 m, or cviv-2w with a CVIV. A named one may be given by KXCI's code.

        `ac_terminal` carries the AC source, and the other terminal the ammeter. `four_wire` is for RPMs, and
        `cviv` gives the CVIV's channels of the anode and the cathode.
        """
        channels = cviv_channels(cviv)
        cable = ("cviv-2w" if channels else 1.5) if cable_length_m is None else cable_length_m
        name = next((name for name, code in NAMED_CABLES.items() if code == cable), None)
        notes = (f"Cable length {cable:g} is KXCI's code for {name}, not a length in metres.",) if name else ()
        cable = one_of("cable length in m", name or cable, (*_LENGTHS_M, *NAMED_CABLES))
        one_of("AC terminal", ac_terminal, ("high", "low"))
        if one_of("four-wire switch", four_wire, (True, False)) and cable == "cviv-2w":
            raise SettingError("Four wires on a CVIV need their cable: give cviv-4w-black or cviv-4w-blue.")
        return cls(cable, ac_terminal, bool(four_wire) or str(cable).startswith("cviv-4w"), channels, notes)

    @property
    def code(self) -> float:
        return NAMED_CABLES[self.cable] if isinstance(self.cable, str) else self.cable

    def describe(self) -> str:
        cable = self.cable if isinstance(self.cable, str) else f"{self.cable:g} m"
        parts = [f"cable {cable}", f"AC source {self.ac_terminal}", "4-wire" * self.four_wire]
        return ", ".join(filter(None, [*parts, self.cviv and f"CVIV {self.cviv[0]},{self.cviv[1]}"]))


def cviv_channels(given: Sequence[int] | None) -> Channels | None:
    """The anode's and the cathode's, checked."""
    match given:
        case None:
            return None
        case [anode, cathode] if anode != cathode and anode in CVIV_CHANNELS and cathode in CVIV_CHANNELS:
            return int(anode), int(cathode)
    raise SettingError(f"The CVIV's channels are {given!r}; give the anode's and the cathode's, of 1 to 4, as in 1,2.")


def parse_channels(typed: Any, name: str, number: Callable[[Any], float]) -> list[int]:
    """From a list, or from text such as 1,2."""
    if isinstance(typed, list):
        given: list[Any] = [int(each) if each.is_integer() else each for each in map(number, typed)]
    elif match := re.fullmatch(r"\s*([0-9])\s*[,; ]\s*([0-9])\s*", str(typed)):
        given = [int(match[1]), int(match[2])]
    else:
        raise SettingError(f"{name} is {typed!r}; give the channels of the anode and the cathode, as in 1,2.")
    cviv_channels(given)
    return given


def parse_cable(typed: Any, name: str, metres: Callable[[Any], float]) -> float | str:
    """A length in m, a cable's name, or KXCI's code for one. With a unit it is always a length."""
    if (word := str(typed).strip().lower()) in NAMED_CABLES:
        return word
    with suppress(ValueError):
        length_m = metres(typed)
        if length_m not in NAMED_CABLES.values() or not word.endswith("m"):
            return length_m
    raise SettingError(f"{name} is {typed!r}; give 0, 1.5m, 3m (which covers 2.5 to 5 m), {', '.join(NAMED_CABLES)}.")
