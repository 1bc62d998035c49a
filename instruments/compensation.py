"""This computer's record of the compensation that was acquired on a capacitance meter, and with which cabling.

A meter may apply a correction whether or not it has data for it, and cannot always be asked for them.
"""

import json
import os
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from platformdirs import user_state_path

from schottkylab.instruments.address import Address
from schottkylab.instruments.claim import STATE_VARIABLE, file_stem
from schottkylab.instruments.corrections import CORRECTIONS, check_corrections
from schottkylab.instruments.reading import Setup


class Records:
    """Those of the instrument at one address, by kind. A file that is missing or unreadable holds none."""

    def __init__(self, address: Address | None) -> None:
        folder = os.environ.get(STATE_VARIABLE) or user_state_path("schottkylab", appauthor=False)
        self.path = address and Path(folder, "compensation", f"{file_stem(address)}.json")

    def choose(self, asked: Collection[str] | None, cabling: str) -> tuple[list[str], Setup]:
        """The corrections to apply, and what the run file and the user are to be told of them."""
        check_corrections(asked or ())
        records = self._load()
        fitting = {kind: record for kind, record in records.items() if record["cabling"] == cabling}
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

    def keep(self, kind: str, cabling: str, found: dict[str, float]) -> None:
        record = {"time": f"{datetime.now():%Y-%m-%d %H:%M}", "cabling": cabling, **found}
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
