"""Serves a simulated instrument on a loopback socket."""

import contextlib
import logging
import queue
import selectors
import socket
import struct
import sys
import threading
from typing import Generic, Self, TypeVar

from schottkylab.sim.faults import Fault
from schottkylab.sim.instrument import SimulatedInstrument

InstrumentT = TypeVar("InstrumentT", bound=SimulatedInstrument, covariant=True)

_LOOPBACK = "127.0.0.1"
_LONGEST_SLEEP_S = 0.5
_CATCH_UP_TIMEOUT_S = 10.0
_CATCH_UP_ROUNDS = 100
_LINGER_NOT = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)

_log = logging.getLogger(__name__)


class _Client:
    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connection = connection
        self.unread = bytearray()
        self.unsent = bytearray()

    def read(self) -> bool:
        """Add what has arrived to `unread`. False once the client has gone."""
        try:
            data = self.connection.recv(65536)
            # A client that leaves Nagle's algorithm on would wait 40 ms after each command with no reply.
            if quick_ack := getattr(socket, "TCP_QUICKACK", None):
                self.connection.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
        except BlockingIOError:
            return True
        except OSError:
            return False
        self.unread += data
        return bool(data)

    def send(self, data: bytes) -> None:
        self.unsent += data

    def write(self) -> None:
        try:
            del self.unsent[: self.connection.send(self.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self.unsent.clear()


class Server(Generic[InstrumentT]):
    """A running simulator, made by `serve`. `address` is its VISA resource name, and `port` its TCP port.

    One thread serves every client. They share the one instrument, whose state outlives their connections.
    """

    def __init__(self, instrument: InstrumentT, port: int) -> None:
        if not 0 <= port <= 65535:
            raise ValueError(f"The port is {port}; give 1 to 65535, or 0 for any free port.")
        try:
            self._listener = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            reason = "it is in use or reserved. Choose another, or 0 for any free port."
            raise OSError(error.errno, f"The simulator cannot listen on port {port}: {reason}") from None
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self.address = f"TCPIP0::{_LOOPBACK}::{self.port}::SOCKET"
        self._instrument = instrument
        self._clients: list[_Client] = []
        self._waiting: queue.SimpleQueue[threading.Event] = queue.SimpleQueue()
        self._closing = False
        self._listening = True
        self._bell, self._ear = socket.socketpair()
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._selector.register(self._ear, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._run, name=f"simulator-{self.port}", daemon=True)
        self._thread.start()

    @property
    def instrument(self) -> InstrumentT:
        """The instrument, once it has taken in all that clients have sent. Still readable after `close`."""
        self._synchronise()
        return self._instrument

    def inject(self, fault: Fault) -> Fault:
        """Lay a fault in wait for the commands that are yet to be sent, and return it."""
        self.instrument.inject(fault)
        return fault

    def mend(self) -> None:
        """Remove every fault, and accept connections again. An opened interlock stays open."""
        self.instrument.line.restore()
        self._synchronise()

    def wait(self) -> None:
        """Block until the server is closed. Ctrl-C gets through, on Windows too."""
        while self._thread.is_alive():
            self._thread.join(_LONGEST_SLEEP_S)

    def close(self) -> None:
        """Take in what has been sent, then drop every client and stop. The outputs stay as they are."""
        self._closing = True
        self._ring()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _synchronise(self) -> None:
        if not self._closing and threading.current_thread() is not self._thread:
            caught_up = threading.Event()
            self._waiting.put(caught_up)
            self._ring()
            caught_up.wait(_CATCH_UP_TIMEOUT_S)

    def _ring(self) -> None:
        with contextlib.suppress(OSError):  # already closed
            self._bell.send(b"!")

    def _run(self) -> None:
        try:
            while not self._closing:
                self._exchange(min(self._advance(), _LONGEST_SLEEP_S))
                while not self._waiting.empty():
                    self._catch_up()
                    self._waiting.get().set()
            self._catch_up()
        finally:
            self._closing = True
            self._instrument.stop_clock()
            for client in list(self._clients):
                self._drop(client)
            for resource in (self._selector, self._listener, self._bell, self._ear):
                resource.close()

    def _catch_up(self) -> None:
        for _ in range(_CATCH_UP_ROUNDS):
            self._advance()
            if not self._exchange(0):
                return

    def _advance(self) -> float:
        try:
            wait_s = self._instrument.advance()
        except Exception:
            _log.exception("The simulator failed while measuring")
            wait_s = 0.0
        self._follow_line()
        for client in self._clients:
            if client.unsent:
                client.write()
            events = selectors.EVENT_READ | (selectors.EVENT_WRITE if client.unsent else 0)
            self._selector.modify(client.connection, events, client)
        return wait_s

    def _follow_line(self) -> None:
        """Refuse or accept connections, and drop the present ones, as faults have asked."""
        line = self._instrument.line
        if line.refusing and self._listening:
            self._selector.unregister(self._listener)
            self._listener.close()
            # Bound but not listening: connections are refused, and the port stays ours.
            self._listener, self._listening = socket.socket(), False
            if sys.platform != "win32":
                self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._listener.bind((_LOOPBACK, self.port))
            self._listener.setblocking(False)
        elif not line.refusing and not self._listening:
            self._listener.listen()
            self._selector.register(self._listener, selectors.EVENT_READ)
            self._listening = True
        if line.hung_up:
            for client in list(self._clients):
                if not line.in_order:
                    with contextlib.suppress(OSError):  # a reset
                        client.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER_NOT)
                self._drop(client)
            line.hung_up = line.in_order = False

    def _exchange(self, timeout_s: float) -> bool:
        """Wait for traffic and take it in. False if there was none."""
        ready = self._selector.select(timeout_s)
        for key, _ in ready:
            if key.fileobj is self._ear:
                self._ear.recv(4096)
            elif key.fileobj is self._listener:
                self._accept()
            else:
                self._serve(key.data)
        return bool(ready)

    def _accept(self) -> None:
        with contextlib.suppress(OSError):  # the client gave up first
            client = _Client(self._listener.accept()[0])
            self._clients.append(client)
            self._selector.register(client.connection, selectors.EVENT_READ, client)

    def _serve(self, client: _Client) -> None:
        if not client.read():
            self._drop(client)
            return
        try:
            self._instrument.receive(client.unread, client.send)
        except Exception:
            # A fault of the simulator's own must be loud, and must not pass for the instrument's behaviour.
            _log.exception("The simulator failed after %r", self._instrument.commands[-1:])
            self._drop(client)

    def _drop(self, client: _Client) -> None:
        self._clients.remove(client)
        self._instrument.disconnected(client.send)
        self._selector.unregister(client.connection)
        client.connection.close()
