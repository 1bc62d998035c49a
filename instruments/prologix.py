"""GPIB through a Prologix adapter, on its serial port or its socket.

The clients in pyvisa-py and PyMeasure ask once for a reply, and the adapter gives up after 3 s at most, which is
less than a slow reading. They also end a reply at its first line feed, where a 4200's list goes on until EOI.
"""

import re
import time
from typing import Any

from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError

from schottkylab.instruments.errors import InstrumentError

BAUD_RATE = 115_200  # a Prologix takes any; its clones need this one

_LISTENING_S = 1.0
# A request that follows a reply already under way would draw an error, so the next one waits this much longer.
_LATENCY_S = 0.5
_EOT = b"\x04"
_SET_UP = (
    "savecfg 0",  # or each setting wears its EEPROM
    "mode 1",
    "auto 0",  # or it would ask for a reply to every command
    "eoi 1",
    "eos 2",
    "eot_enable 1",  # marks EOI, with:
    f"eot_char {_EOT[0]}",
    f"read_tmo_ms {1000 * _LISTENING_S:.0f}",
)


class PrologixBus:
    """Stands in for PyVISA's GPIB resource of the instrument `number`, over the adapter's resource `port`."""

    def __init__(self, port: Any, number: int) -> None:
        self._port = port
        self.timeout: float = port.timeout
        self._tell(*_SET_UP, f"addr {number}")
        self._catch_up()

    def write(self, message: str) -> None:
        self._port.write_raw(re.sub(rb"[\r\n+\x1b]", b"\x1b\\g<0>", message.encode("latin-1")) + b"\n")

    def read(self) -> str:
        deadline_s = self._deadline_s()
        while True:
            self._tell("read eoi")
            try:
                first = self._byte(min(deadline_s, time.monotonic() + _LISTENING_S + _LATENCY_S))
                break
            except VisaIOError as error:
                if error.error_code != StatusCode.error_timeout or time.monotonic() >= deadline_s:
                    raise
        return self._until(_EOT, self._deadline_s(), first).decode("latin-1")

    def read_stb(self) -> int:
        self._tell("spoll")
        if not (reply := self._until(b"\n", self._deadline_s()).strip()).isdigit():
            raise InstrumentError(f"The Prologix sent {reply[:60]!r} where a status byte belongs.")
        return int(reply)

    def clear(self) -> None:
        self._tell("clr")
        self._catch_up()

    def control_ren(self, _operation: object) -> None:
        """Only ever asked to go to local."""
        self._tell("loc")

    def close(self) -> None:
        self._port.close()

    def _catch_up(self) -> None:
        """Drop all that comes before the adapter's name. It may first have to finish listening."""
        self._tell("ver")
        deadline_s = self._deadline_s() + _LISTENING_S
        while b"GPIB" not in self._until(b"\n", deadline_s).upper():
            pass

    def _tell(self, *commands: str) -> None:
        self._port.write_raw("".join(f"++{command}\n" for command in commands).encode())

    def _deadline_s(self) -> float:
        return time.monotonic() + self.timeout / 1000

    def _until(self, end: bytes, deadline_s: float, start: bytes = b"") -> bytes:
        received = bytearray(start)
        while not received.endswith(end):
            received += self._byte(deadline_s)
        return bytes(received.removesuffix(end))

    def _byte(self, deadline_s: float) -> bytes:
        if (left_ms := 1000 * (deadline_s - time.monotonic())) <= 0:
            raise VisaIOError(StatusCode.error_timeout)
        self._port.timeout = left_ms + 1  # PyVISA rounds down
        return bytes(self._port.read_bytes(1))
