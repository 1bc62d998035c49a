"""What an instrument's address says: how to reach it, and which other spellings mean the same one."""

import os
import re
import socket
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from pyvisa import rname

Kind = Literal["gpib", "serial", "socket", "hislip", "gateway"]

# PyVISA's name of the adapter, and then the instrument's number on its bus.
_PROLOGIX = re.compile(
    r"PRLGX-(?:ASRL\d*::(?:COM)?(?P<device>.+?)|TCPIP\d*::(?P<host>[^:]+)(?:::(?P<port>\d+))?)"
    r"::INTFC(?:::(?P<number>[12]?\d|30))?",
    re.IGNORECASE,
)
_PROLOGIX_PORT = 1234


@dataclass(frozen=True)
class Address:
    """`resource` is what VISA opens, and `kind` what that is. A "gateway" leads to a serial port by VXI-11.

    With `is_prologix` the resource is the adapter, and `gpib_number` is None if the address leaves it out.
    """

    text: str
    resource: str
    kind: Kind
    is_prologix: bool = False
    gpib_number: int | None = None

    @property
    def is_gpib(self) -> bool:
        return self.kind == "gpib" or self.is_prologix

    @property
    def key(self) -> str:
        """The same for every spelling. A Prologix serves one program at a time, so its bus has one key."""
        parsed = rname.parse_resource_name(self.resource)
        if self.kind == "serial":
            device = vars(parsed)["board"]
            return f"ASRL{device if device.isdigit() else os.path.realpath(device)}"
        if host := vars(parsed).get("host_address"):
            with suppress(OSError, UnicodeError):  # connecting will say what is wrong with it
                host = socket.gethostbyname(host)
            return f"tcpip::{host}::{str(parsed).split('::', 2)[2]}".lower()
        return str(parsed).lower()


def parse_address(text: str) -> Address | None:
    """None unless it is the address of a kind that the drivers know."""
    if match := _PROLOGIX.fullmatch(text):
        device, host, port, number = match.group("device", "host", "port", "number")
        way = parse_address(f"ASRL{device}::INSTR" if device else f"TCPIP0::{host}::{port or _PROLOGIX_PORT}::SOCKET")
        return way and replace(way, text=text, is_prologix=True, gpib_number=int(number) if number else None)
    try:
        parsed = rname.parse_resource_name(text)
    except ValueError:
        return None
    parts = vars(parsed)
    match parsed.interface_type, parsed.resource_class, parts.get("lan_device_name", "").lower():
        case "ASRL", _, _:
            return Address(text, text, "serial")
        case "TCPIP", "SOCKET", _:
            return Address(text, text, "socket")
        case "GPIB", "INSTR", _:
            return Address(text, text, "gpib", gpib_number=_number_in(parts["primary_address"]))
        case "TCPIP", _, device if device.startswith("gpib"):
            return Address(text, text, "gpib", gpib_number=_number_in(device.partition(",")[2]))
        case "TCPIP", _, device:
            return Address(text, text, "hislip" if device.startswith("hislip") else "gateway")
    return None


def _number_in(text: str) -> int | None:
    return int(text) if text.isdecimal() else None
