"""Finds out which instrument is at one address, or why none answers.

Until it has named itself, an instrument gets only a device clear and queries: *IDN?, and KXCI's SP and ID.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from schottkylab.acquisition.measurements import Driver
from schottkylab.check.finding import Finding
from schottkylab.instruments import InstrumentError, Keithley4200, Keithley6487, LinkError
from schottkylab.instruments.address import Address, parse_address
from schottkylab.instruments.errors import CannotOpenError, OtherInstrumentError, UnreadableError
from schottkylab.storage import InputError

DRIVERS: dict[str, type[Driver]] = {"6487": Keithley6487, "4200": Keithley4200}
_BAUD_RATES = (9600, 57600, 38400, 19200, 4800, 2400, 1200, 600, 300)
_IDENTITY_BITS = 1000

_KXCI = (
    "On a 4200: close Clarius or KITE and start KXCI; in KCon choose Ethernet and this port (usually 1225); and "
    'let the port through its firewall, which blocks it on a "Public" network.'
)
_BRIDGE = (
    "On a 6487 behind a bridge: the bridge must have the panel's baud rate, and pass the terminator (CR) unchanged."
)
_UNREADABLE = (
    "If that is noise, the baud rate or parity is wrong: a 6487 needs 8 bits and no parity, and a bridge the same "
    "settings. If it is text, the terminator is wrong: connect with nothing between that changes line ends."
)
_SILENCE = {
    "ASRL": {
        "6487": "On the 6487's panel choose RS-232, 8 bits, no parity and no flow control. Use a straight cable, not "
        "a null modem, and check the port's number. Every baud rate was tried, and any terminator will do."
    },
    "TCPIP": {"4200": _KXCI, "6487": _BRIDGE},
    "GPIB": {
        "6487": "On a 6487: choose GPIB, this address (22 from the factory) and the language SCPI on the panel.",
        "4200": "On a 4200: close Clarius or KITE and start KXCI; in KCon choose GPIB, this address (usually 17) "
        "and EOI on, which is the terminator of its replies.",
    },
}


def identify(
    address: str, model: str | None, options: Mapping[str, Any], report: Callable[[Finding], None]
) -> Driver | None:
    """A connected driver, or None once `report` has been told why not. A `model` rules the other one out."""
    place = _parsed(address)
    kind = "GPIB" if place.is_gpib else "ASRL" if place.kind == "serial" else "TCPIP"
    models = _candidates(place, kind, model, options)
    errors: list[InstrumentError] = []
    for candidate in models:
        try:
            return DRIVERS[candidate](address, **options)
        except InstrumentError as error:
            errors.append(error)
            is_the_next = isinstance(error, OtherInstrumentError) and "KI4200" in error.identity
            if isinstance(error, CannotOpenError | OtherInstrumentError) and not is_the_next:
                break
    if kind == "ASRL" and not isinstance(errors[-1], CannotOpenError | OtherInstrumentError):
        try:
            if (rate := _find_baud_rate(address, options)) is not None:
                wrong = options.get("baud_rate", _BAUD_RATES[0])
                remedy = f"The 6487 answers at {rate} baud, not at {wrong}. Give --baud-rate {rate}."
                report(Finding("Baud rate", "failed", remedy))
                return Keithley6487(address, **{**options, "baud_rate": rate})
        except InstrumentError as error:
            errors.append(error)
    report(Finding("Connection", "failed", _explain(address, kind, models, errors)))
    return None


def _parsed(address: str) -> Address:
    if place := parse_address(address):
        return place
    raise InputError(
        f"The address is {address!r}; give one such as GPIB0::22::INSTR, ASRL3::INSTR for COM3, "
        "TCPIP0::HOST::1225::SOCKET, or PRLGX-ASRL::COM3::INTFC::22 for a Prologix."
    )


def _candidates(address: Address, kind: str, model: str | None, options: Mapping[str, Any]) -> list[str]:
    """The likelier first. On a socket that is KXCI, whose unfinished message a 6487's device clear drops."""
    if "baud_rate" in options and kind != "ASRL":
        raise InputError(f"--baud-rate is for RS-232, but {address.text} is no serial address like ASRL3::INSTR.")
    if options.get("baud_rate", _BAUD_RATES[0]) not in _BAUD_RATES:
        rates = ", ".join(map(str, sorted(_BAUD_RATES)))
        raise InputError(f"The baud rate is {options['baud_rate']!r}; the 6487 has {rates}.")
    if model is not None:
        return [model]
    if kind == "GPIB" and address.gpib_number == Keithley4200._USUAL_GPIB_NUMBER:
        return ["4200", "6487"]
    return list(_SILENCE[kind])


def _find_baud_rate(address: str, options: Mapping[str, Any]) -> int | None:
    for rate in _BAUD_RATES:
        if rate != options.get("baud_rate", _BAUD_RATES[0]):
            timeout_s = min(options.get("timeout_s", 1.0), 1.0) * (1 + _IDENTITY_BITS / rate)
            with suppress(LinkError):
                Keithley6487(address, **{**options, "baud_rate": rate, "timeout_s": timeout_s}).close()
                return rate
    return None


def _explain(address: str, kind: str, models: list[str], errors: list[InstrumentError]) -> str:
    last = errors[-1]
    if isinstance(last, OtherInstrumentError):
        return (
            f"Another instrument is at {address}: {last.identity!r}. Its settings were left alone. Check the address."
        )
    if isinstance(last.__cause__, ConnectionRefusedError):
        return f"Nothing listens at {address}. Check the host and the port. {_KXCI if '4200' in models else ''}".strip()
    if isinstance(last, CannotOpenError):
        return re.sub(r"the Keithley \d+ at ", "", str(last), count=1)  # the model was only a guess
    for error in errors:
        if isinstance(error, UnreadableError):
            heard = str(error).removesuffix(Keithley6487.CONNECTION_HINT).removesuffix(Keithley4200.CONNECTION_HINT)
            return f"{heard}{_UNREADABLE}"
        if not isinstance(error, LinkError):
            return str(error)
    hints = " ".join(_SILENCE[kind][model] for model in models)
    if len(models) < len(_SILENCE[kind]):
        hints += " If it may be the other instrument, leave --instrument out."
    return f"Nothing answers at {address}. Is it switched on and connected? {hints}"
