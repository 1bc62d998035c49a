"""The options that say how an instrument is connected and wired, which several commands share."""

import re
from typing import Annotated, Any

import typer

DIODE_HELP = "a preset's name, such as ideal, or a TOML file"


def option(metavar: str, explanation: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=explanation)


Address = Annotated[
    str | None, option("VISA", "Such as GPIB0::22::INSTR, ASRL3::INSTR, or PRLGX-ASRL::COM3::INTFC for a Prologix.")
]
Simulate = Annotated[str | None, option("DIODE", f"Use no instrument, but simulate {DIODE_HELP}.")]
VisaLibrary = Annotated[str | None, option("LIB", "@ivi, @py or a library's path. Default: whichever works.")]
BaudRate = Annotated[int | None, option("N", "6487 on RS-232. Default: 9600.")]
Timeout = Annotated[str | None, option("S", "The wait for a reply, beyond a reading's own time. Default: 5s.")]
AnodeSmu = Annotated[int | None, option("N", "4200: the SMU that sweeps. Default: 1.")]
CathodeSmu = Annotated[int | None, option("N", "4200: held at 0 V; 0 for ground. Default: 2.")]
Cviv = Annotated[str | None, option("A,C", "4200: switch a CVIV. Its channels of anode and cathode, as in 1,2.")]
CableLength = Annotated[
    str | None, option("M", "0, 1.5m, 3m, custom, cviv-2w, cviv-4w-black or cviv-4w-blue. Default: 1.5m, or cviv-2w.")
]
AcTerminal = Annotated[str | None, option("high|low", "Where the AC source is: best on the chuck. Default: high.")]
FourWire = Annotated[bool, typer.Option("--four-wire", help="The RPMs are wired for four-wire C-V.")]


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def connection_options(
    address: str | None, visa_library: str | None, baud_rate: int | None, timeout: str | None
) -> dict[str, Any]:
    from schottkylab.storage import InputError, parse_quantity

    if baud_rate is not None and address is not None and not address.upper().startswith("ASRL"):
        raise InputError(f"--baud-rate is for RS-232, but {address} is no serial address like ASRL3::INSTR.")
    timeout_s = None if timeout is None else parse_quantity(timeout, "s", name="--timeout")
    return given(visa_library=visa_library, baud_rate=baud_rate, timeout_s=timeout_s)


def wiring_options(anode_smu: int | None, cathode_smu: int | None, cviv: str | None) -> dict[str, Any]:
    return given(anode_smu=anode_smu, cathode_smu=cathode_smu, cviv=_channels(cviv))


def cabling_options(
    cable_length: str | None, ac_terminal: str | None, four_wire: bool, cviv: str | None
) -> dict[str, Any]:
    from schottkylab.acquisition.recipe_format import parse_cable

    cable = None if cable_length is None else parse_cable(cable_length, name="--cable-length")
    return given(cable_length_m=cable, ac_terminal=ac_terminal, four_wire=four_wire or None, cviv=_channels(cviv))


def _channels(text: str | None) -> list[int] | None:
    from schottkylab.storage import InputError

    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*([0-9])\s*[,; ]\s*([0-9])\s*", text)):
        raise InputError(f"--cviv is {text!r}; give the channels of the anode and the cathode, as in 1,2.")
    return [int(match[1]), int(match[2])]
