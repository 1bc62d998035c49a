"""The window's names for the command line's options, and for statuses."""

import re

from schottkylab.analysis.core.result import Result, Status
from schottkylab.analysis.report.summary import STATUS_WORDS
from schottkylab.gui.theme import SYMBOLS, Tone
from schottkylab.storage.device_values import DEVICE_VALUES, Use
from schottkylab.storage.read_options import READING_SETTINGS

# By the manifest's column, in the order of the form.
DEVICE_FIELDS = dict(sorted(DEVICE_VALUES.items(), key=lambda item: item[1].use))
SETTINGS = DEVICE_FIELDS | READING_SETTINGS
TONES: dict[Status, Tone] = {Status.OK: "ok", Status.DOUBTFUL: "warning", Status.NOT_APPLICABLE: "soft"}
_LABELS = {name: f"“{setting.label}”" for name, setting in SETTINGS.items()}
_LABELS |= {"address": "“Address”", "visa_library": "“VISA library”", "baud_rate": "“Baud rate”"}
# These have no field on the Measure tab.
_ANALYSE_ONLY = {*READING_SETTINGS, *(name for name, value in DEVICE_VALUES.items() if value.use is Use.ANALYSIS_ONLY)}
_OPTION = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)")
_REPHRASED = {
    "Give it with --manifest.": "Open it by itself.",
    "leave --visa-library out": "leave --visa-library empty",
}


def status_sign(result: Result) -> str:
    return SYMBOLS[TONES[result.status]] or "–"


def status_text(result: Result) -> str:
    return f"{status_sign(result)} {STATUS_WORDS[result.status]}"


def for_the_window(note: str, *, measuring: bool = False) -> str:
    """A note with the fields' labels in the place of the options that it names."""

    def label(option: re.Match[str]) -> str:
        name = option[1].replace("-", "_")
        return _LABELS.get(name, option[0]) + " (Analyse tab)" * (measuring and name in _ANALYSE_ONLY)

    for old, new in _REPHRASED.items():
        note = note.replace(old, new)
    return _OPTION.sub(label, note)
