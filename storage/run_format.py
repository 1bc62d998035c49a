"""The names in a run file, shared by its writer and reader. Files in use hold them, so they never change."""

from schottkylab.storage.device_values import DEVICE_VALUES

FORMAT_NAME = "schottkylab-run"
FORMAT_VERSION = 1
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
UNFINISHED = "unfinished"

# Field of Curve: its dataset and unit.
DATASETS = {
    "voltage_V": ("voltage", "V"),
    "current_A": ("current", "A"),
    "capacitance_F": ("capacitance", "F"),
    "conductance_S": ("conductance", "S"),
    "frequency_Hz": ("frequency", "Hz"),
    "time_s": ("time", "s"),
}

# Field of Device: its dataset in /entry/sample and unit.
SAMPLE_DATASETS = {value.field: (value.dataset, value.stored_unit or value.unit) for value in DEVICE_VALUES.values()}


def curve_group(number: int) -> str:
    """Where a run's curves are, counted from 1. Their own names are free text, and go in `title`."""
    return f"entry/curve_{number}"
