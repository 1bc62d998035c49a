"""From an address to an open connection, through whichever VISA library suits it."""

import logging
import os
from typing import Any

import pyvisa
from pymeasure.adapters import Adapter, VISAAdapter

from schottkylab.instruments import prologix
from schottkylab.instruments.address import Address
from schottkylab.instruments.errors import CannotOpenError
from schottkylab.instruments.serial_port import SteadyPort
from schottkylab.instruments.socket_port import CHUNK_BYTES, SocketLibrary

# Every message in both directions, at DEBUG level. A handler on this logger makes a transcript.
wire_log = logging.getLogger("schottkylab.instruments.wire")

_INSTALLED, _PURE_PYTHON = "@ivi", "@py"
# In the order in which they are tried. A GPIB card needs its maker's library; ports and sockets need none.
_LIBRARIES = {"serial": (_PURE_PYTHON, _INSTALLED), "socket": (_PURE_PYTHON,)}
_OTHERWISE = (_INSTALLED, _PURE_PYTHON)
_INSTALL = "Install your GPIB card's VISA library (NI-VISA, or Keysight's), 64-bit. It is then found by itself."


def open_adapter(address: Address, chosen: str, options: dict[str, Any], *, name: str, hint: str) -> Adapter:
    """Raises CannotOpenError. A library that is `chosen`, here or by PYVISA_LIBRARY, is the only one tried."""
    chosen = chosen or os.environ.get("PYVISA_LIBRARY", "")
    failures: dict[str, Exception] = {}
    for library in (chosen,) if chosen else _LIBRARIES.get(address.kind, _OTHERWISE):
        wire_log.debug("%s opens %s through %s with %r", name, address.text, library, options)
        try:
            adapter = _open(address, library, options)
        except Exception as error:  # pyvisa-py raises bare Exceptions
            wire_log.debug("%s failed: %s", name, _reason(error))
            failures[library] = error
        else:
            return _behind_prologix(adapter, address) if address.is_prologix else adapter
    # The first library that is there knows best what is wrong.
    library = next((each for each in failures if _loads(each)), next(iter(failures)))
    failure, remedy = failures[library], _remedy(address, library, is_chosen=bool(chosen))
    settings = ("visa_library",) * (not _loads(library))
    if isinstance(failure, ConnectionRefusedError):
        raise CannotOpenError(f"Nothing listens at {address.text}. {remedy or hint}", settings=settings) from failure
    needs_a_library = address.resource.upper().startswith("GPIB") and library == _PURE_PYTHON and not chosen
    reason = "no VISA library is installed" if needs_a_library and isinstance(failure, ValueError) else _reason(failure)
    message = f"Cannot open the {name} at {address.text}: {reason}. {remedy or hint}"
    raise CannotOpenError(message, settings=settings) from failure


def _open(address: Address, library: Any, options: dict[str, Any]) -> Adapter:
    if address.kind == "socket" and library == _PURE_PYTHON:
        library, options = SocketLibrary(), {"chunk_size": CHUNK_BYTES} | options
    if address.kind == "serial" and address.is_prologix:
        options = {"baud_rate": prologix.BAUD_RATE} | options
    return steady(VISAAdapter(address.resource, visa_library=library, **options))


def steady(adapter: Adapter) -> Adapter:
    """The adapter, whose port, if that is a serial one, now keeps its settings."""
    if isinstance(getattr(adapter, "connection", None), pyvisa.resources.SerialInstrument):
        adapter.connection = SteadyPort(adapter.connection)
    return adapter


def _behind_prologix(adapter: Adapter, address: Address) -> Adapter:
    assert address.gpib_number is not None
    try:
        adapter.connection = prologix.PrologixBus(adapter.connection, address.gpib_number)
    except (pyvisa.Error, OSError) as error:
        adapter.close()
        raise CannotOpenError(
            f"No Prologix adapter answers at {address.text}. Check its port, and close any other program that uses it."
        ) from error
    return adapter


def _loads(library: str) -> bool:
    try:
        pyvisa.ResourceManager(library)
    except Exception:
        return False
    return True


def _remedy(address: Address, library: str, *, is_chosen: bool) -> str:
    if not _loads(library):
        return f"The VISA back end {library!r} does not load. Name no VISA library, and leave PYVISA_LIBRARY unset."
    if address.resource.upper().startswith("GPIB") and library == _PURE_PYTHON:
        return f"{'Leave the choice of library out. ' * is_chosen}{_INSTALL} A Prologix is PRLGX-ASRL::COM3::INTFC."
    if address.kind == "serial":
        return "Check the port's number (COM3 is ASRL3::INSTR), and close any other program that holds it."
    return "Check the adapter's host and port, and that it is switched on." if address.is_prologix else ""


def _reason(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")
