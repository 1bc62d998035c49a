"""The CVU's cabling, and this computer's record of the compensation that was acquired with it.

KXCI applies a correction whether or not it has data for it, and cannot be asked for them.
"""

import json
import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from platformdirs import user_state_path

from schottkylab.instruments.address import Address
from schottkylab.instruments.claim import STATE_VARIABLE, file_stem
from schottkylab.instruments.errors import SettingError
from schottkylab.instruments.reading import Setup, one_of
from schottkylab.instruments.routing import Channels, cviv_channels

CORRECTIONS = ("open", "short", "load")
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


def check_corrections(asked: Collection[str]) -> None:
    for correction in asked:
        one_of("correction", correction, (*CORRECTIONS, "none") if len(asked) == 1 else CORRECTIONS)


class Records:
    """Those of the instrument at one address, by kind. A file that is missing or unreadable holds none."""

    def __init__(self, address: Address | None) -> None:
        folder = os.environ.get(STATE_VARIABLE) or user_state_path("schottkylab", appauthor=False)
        self.path = address and Path(folder, "compensation", f"{file_stem(address)}.json")

    def choose(self, asked: Collection[str] | None, cabling: Cabling) -> tuple[list[str], Setup]:
        """The corrections to apply, and what the run file and the user are to be told of them."""
        check_corrections(asked or ())
        records = self._load()
        fitting = {kind: record for kind, record in records.items() if record["cabling"] == cabling.describe()}
        applied = [kind for kind in CORRECTIONS if kind in (fitting if asked is None else asked)]
        names = [kind if kind in fitting else f"{kind} (unconfirmed)" for kind in applied]
        settings: dict[str, Any] = {"corrections": ", ".join(names) or "none"}
        settings |= {f"{kind}_compensation": fitting[kind] for kind in applied if kind in fitting}
        notes = []
        if confirmed := [f"{kind} of {fitting[kind]['time']}" for kind in applied if kind in fitting]:
            notes.append(f"Compensation applied: {', '.join(confirmed)}. Renew it if the probes or cables have moved.")
        if unconfirmed := [kind for kind in applied if kind not in fitting]:
            notes.append(
                f"The {' and '.join(unconfirmed)} correction is on, but this computer has no record of its data for "
                "this cabling. Unless Clarius or KITE acquired them, run schottkylab compensate."
            )
        if asked is None and (left_out := [kind for kind in records if kind not in fitting]):
            notes.append(
                f"The {' and '.join(left_out)} compensation is not applied: it was acquired with "
                f"{records[left_out[0]]['cabling']}. Run schottkylab compensate."
            )
        return applied, Setup(settings, tuple(notes))

    def keep(self, kind: str, cabling: Cabling, found: dict[str, float]) -> None:
        record = {"time": f"{datetime.now():%Y-%m-%d %H:%M}", "cabling": cabling.describe(), **found}
        self._save(self._load() | {kind: record})

    def forget(self, kind: str) -> None:
        self._save({other: record for other, record in self._load().items() if other != kind})

    def _load(self) -> dict[str, dict[str, Any]]:
        with suppress(OSError, ValueError, AttributeError):
            stored = json.loads(self.path.read_text(encoding="utf-8")) if self.path else {}
            return {kind: item for kind, item in stored.items() if {"time", "cabling"} <= item.keys()}
        return {}

    def _save(self, records: dict[str, dict[str, Any]]) -> None:
        if self.path:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_text(json.dumps(records, indent=2) + "\n", encoding="utf-8")
