"""The window's names for the command line's options, and for statuses."""

import re

from schottkylab.analysis.core.result import Result, Status
from schottkylab.analysis.report.summary import STATUS_WORDS
from schottkylab.gui.theme import SYMBOLS, Tone

# By the manifest's column: the field's label, and an example.
DEVICE_FIELDS = {
    "device": ("Name", "D1"),
    "diameter": ("Diameter", "1mm"),
    "area": ("Area", "0.785mm2"),
    "temperature": ("Temperature", "25C"),
    "material": ("Material", "n-Si"),
    "doping": ("Doping", "1e16"),
    "richardson": ("A*", "112"),
    "lead_resistance": ("Lead resistance", "0.5ohm"),
    "area_error": ("Area error", "5%"),
    "temperature_error": ("Temp. error", "1K"),
    "richardson_error": ("A* error", "20%"),
    "resistivity": ("Resistivity", "1ohm*cm"),
    "mobility": ("Mobility", "1400"),
    "interlayer_thickness": ("Layer thickness", "2nm"),
    "interlayer_permittivity": ("Layer εr", "3.9"),
}
READING_FIELDS = {
    "voltage_column": ("Voltage column", "1 or Bias"),
    "voltage_unit": ("Voltage unit", "mV"),
    "current_column": ("Current column", "2 or I1"),
    "current_unit": ("Current unit", "mA"),
    "capacitance_column": ("Cap. column", "3 or Cp"),
    "capacitance_unit": ("Cap. unit", "pF"),
    "sheet": ("Sheet", "1 or Run2"),
    "polarity": ("Forward bias", "negative"),
}
TONES: dict[Status, Tone] = {Status.OK: "ok", Status.DOUBTFUL: "warning", Status.NOT_APPLICABLE: "soft"}
_LABELS = {name: f"“{label}”" for name, (label, _) in (DEVICE_FIELDS | READING_FIELDS).items()}
_LABELS |= {"address": "“Address”", "visa_library": "“VISA library”", "baud_rate": "“Baud rate”"}
# These have no field on the Measure tab.
_ANALYSE_ONLY = {*READING_FIELDS, "resistivity", "mobility", "interlayer_thickness", "interlayer_permittivity"}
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
