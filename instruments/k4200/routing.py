"""Sets the switches between a 4200's cards and the device: 4225-RPMs, and the 4200A-CVIV."""

from schottkylab.instruments.errors import InstrumentError, LinkError
from schottkylab.instruments.k4200.cabling import CVIV_CHANNELS, Channels
from schottkylab.instruments.k4200.kxci import Kxci
from schottkylab.instruments.reading import Setup

_RPM_CV_TWO_WIRE, _RPM_SMU, _RPM_CV_FOUR_WIRE = 1, 2, 3
_CVIV_OPEN, _CVIV_SMU, _CVIV_CV_HIGH, _CVIV_CV_LOW, _CVIV_GROUND = 0, 1, 2, 3, 5


def route_to_smus(kxci: Kxci, cviv: Channels | None, *, is_grounded: bool) -> Setup:
    modes = (_CVIV_SMU, _CVIV_GROUND if is_grounded else _CVIV_SMU)
    return _route(kxci, "SMU", _RPM_SMU, cviv, modes, four_wire=False)


def route_to_cvu(kxci: Kxci, cviv: Channels | None, *, four_wire: bool) -> Setup:
    rpm_mode = _RPM_CV_FOUR_WIRE if four_wire else _RPM_CV_TWO_WIRE
    return _route(kxci, "CVU", rpm_mode, cviv, (_CVIV_CV_HIGH, _CVIV_CV_LOW), four_wire=four_wire)


def _route(
    kxci: Kxci, unit: str, rpm_mode: int, cviv: Channels | None, cviv_modes: Channels, *, four_wire: bool
) -> Setup:
    """With every output off. Only the lab knows which RPM holds the device, so all of them are switched."""
    settings, notes, wires = {}, [], f", {4 if four_wire else 2}-wire" * (unit == "CVU")
    if kxci._rpms:
        kxci.command("SS")
        refused = [rpm for rpm in kxci._rpms if not kxci._accepts(f"RP {rpm},{rpm_mode}")]
        settings["rpms"] = f"{' '.join(rpm for rpm in kxci._rpms if rpm not in refused) or 'none'} to the {unit}{wires}"
        if refused:
            notes.append(
                f"The RPM on {', '.join(refused)} did not switch to the {unit}. If the device is on it, switch it "
                "from Clarius or KITE first."
            )
    if cviv is not None:
        _set_cviv(kxci, dict(zip(cviv, cviv_modes, strict=True)), unit, four_wire=four_wire)
        settings["cviv"] = f"anode on {cviv[0]}, cathode on {cviv[1]}{wires}"
    return Setup(settings, tuple(notes))


def _set_cviv(kxci: Kxci, modes: dict[int, int], unit: str, *, four_wire: bool) -> None:
    """Through the user module that Tektronix's examples call. The names are for the CVIV's display."""
    names = dict(zip(modes, ("Anode", "Cath"), strict=True))
    arguments = [
        "CVIV1",
        int(not four_wire),
        *(modes.get(channel, _CVIV_OPEN) for channel in CVIV_CHANNELS),
        *(names.get(channel, "Open") for channel in CVIV_CHANNELS),
        unit,
        "",
    ]
    try:
        kxci.command("UL")
        kxci._run_routine(f"EX cvivulib cviv_configure ({', '.join(map(str, arguments))})", "ME4")
        kxci.command("US")
    except LinkError:
        raise
    except InstrumentError as error:
        raise InstrumentError(f"The CVIV was not switched. Does KCon list it? {error}") from error
