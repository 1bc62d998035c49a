"""pyvisa-py's raw socket, made to notice a link that is refused, closed or never done.

As of 0.8.1 it misses a refusal on Windows, takes the end of the stream for silence, keeps no timeout while
bytes trickle in, and cannot turn Nagle's algorithm off.
"""

import errno
import math
import socket
import time
from typing import Any

from pyvisa import rname
from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError
from pyvisa_py.highlevel import PyVisaLibrary
from pyvisa_py.tcpip import TCPIPSocketSession

# Windows tries for 2 s before it reports a refusal.
_CONNECTING_S = 3.0
# So that a whole reply is one read, under one timeout.
CHUNK_BYTES = 2**30


class _Socket(socket.socket):
    deadline_s = math.inf

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if time.monotonic() > self.deadline_s:
            raise VisaIOError(StatusCode.error_timeout)
        if not (data := super().recv(size, flags)):
            raise ConnectionAbortedError(errno.ECONNABORTED, "it closed the connection")
        return data


class _Session(TCPIPSocketSession):
    def _connect(self) -> StatusCode:
        self.interface = connection = _Socket(socket.AF_INET, socket.SOCK_STREAM)
        try:
            connection.settimeout(_CONNECTING_S)
            connection.connect((self.parsed.host_address, int(self.parsed.port)))
            connection.settimeout(None)
            # Or a query waits 40 to 200 ms behind the command before it.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except BaseException:
            connection.close()
            raise
        return StatusCode.success

    def read(self, count: int) -> tuple[bytes, StatusCode]:
        self.interface.deadline_s = time.monotonic() + (self.timeout or math.inf)
        try:
            return super().read(count)
        finally:
            self.interface.deadline_s = math.inf


class SocketLibrary(PyVisaLibrary):
    """A VISA back end for `TCPIP::…::SOCKET` alone. Other users of pyvisa-py in the process are not affected."""

    def open(self, session: Any, resource_name: str, *_: Any, **__: Any) -> tuple[Any, StatusCode]:
        opened = _Session(session, resource_name, rname.parse_resource_name(resource_name))
        return self._register(opened), StatusCode.success
