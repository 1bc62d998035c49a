"""The finding for a value that needs more to be known of the device."""

from collections.abc import Iterable, Mapping

from schottkylab.storage import Device
from schottkylab.storage.finding import Finding, note

# What is needed, in words, and the settings that give it.
_SETTINGS = {
    "area": ("area", "diameter"),
    "Richardson constant": ("material", "richardson"),
    "material": ("material",),
    "doping": ("doping",),
}
NO_BARRIER = "no_barrier"


def needing(code: str, lacking: str, needs: Mapping[str, object], parameters: Iterable[str] = ()) -> Finding:
    """A note that there is no `lacking` without those of the `needs` that are not known."""
    unknown = [name for name, value in needs.items() if not value]
    listed = " and the ".join(filter(None, (", the ".join(unknown[:-1]), unknown[-1])))
    settings = (key for name in unknown for key in _SETTINGS[name])
    return note(code, f"No {lacking} without the {listed}.", parameters=parameters, settings=settings)


def missing_barrier(device: Device) -> Finding:
    needs = {"area": device.area_cm2, "Richardson constant": device.effective_richardson}
    return needing(NO_BARRIER, "barrier height", needs, ["barrier_eV"])
