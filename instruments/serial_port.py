"""A serial port that is never reconfigured or closed with bytes in flight.

On Windows each change of pyserial's timeout calls SetCommState, which makes USB adapters garble the bytes that
they are sending (pyserial's issues 394 and 504).
"""

import time
from typing import Any

from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError

_POLL_S = 0.001
_BITS_PER_BYTE = 11  # with start, parity and stop bits
# A USB adapter sends in its own time, and the system cannot see its buffer.
_ADAPTER_S = 0.02


class SteadyPort:
    """Stands in for a PyVISA serial resource. Its `timeout`, in ms, is kept here and never reaches the port."""

    timeout: float
    _sent_by_s: float

    def __init__(self, resource: Any) -> None:
        vars(self).update(_resource=resource, timeout=resource.timeout, _sent_by_s=0.0)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._resource, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self):
            vars(self)[name] = value
        elif getattr(self._resource, name) != value:
            self._wait_until_sent()
            setattr(self._resource, name, value)

    def write(self, message: str, **options: Any) -> int:
        return self._count(self._resource.write(message, **options))

    def write_raw(self, message: bytes) -> int:
        return self._count(self._resource.write_raw(message))

    def read(self) -> str:
        end, deadline_s = (self.read_termination or "\n").encode(), self._deadline_s()
        reply = bytearray()
        while not reply.endswith(end):
            self._wait_for_a_byte(deadline_s)
            reply += self._resource.read_bytes(1)
        self._sent_by_s = 0.0  # it has answered, so it has all that was sent
        return reply.removesuffix(end).decode(self.encoding)

    def read_bytes(self, count: int, **options: Any) -> bytes:
        self._wait_for_a_byte(self._deadline_s())
        return bytes(self._resource.read_bytes(count, **options))

    def close(self) -> None:
        self._wait_until_sent()
        self._resource.close()

    def _deadline_s(self) -> float:
        """The instrument cannot answer before it has the whole query, which takes a second at 300 baud."""
        return float(max(time.monotonic(), self._sent_by_s) + self.timeout / 1000)

    def _wait_for_a_byte(self, deadline_s: float) -> None:
        while time.monotonic() <= deadline_s:
            if self._resource.bytes_in_buffer:
                return
            time.sleep(_POLL_S)
        raise VisaIOError(StatusCode.error_timeout)

    def _count(self, sent_bytes: int) -> int:
        self._sent_by_s = max(time.monotonic(), self._sent_by_s) + sent_bytes * _BITS_PER_BYTE / self.baud_rate
        return sent_bytes

    def _wait_until_sent(self) -> None:
        time.sleep(max(0.0, self._sent_by_s + _ADAPTER_S - time.monotonic()))
