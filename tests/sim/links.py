"""Other ways to a simulator: a serial port made of a pty or a socket, and a GPIB bus made of method calls."""

import os
import select
import socket
import threading
import time
from collections import deque
from contextlib import contextmanager
from types import SimpleNamespace

import serial
from pymeasure.adapters import Adapter
from pyvisa.constants import RENLineOperation, StatusCode
from pyvisa.errors import VisaIOError
from serial.urlhandler import protocol_socket

from schottkylab.sim import Options6487, load_diode
from schottkylab.sim.bench import Bench
from schottkylab.sim.k4200.instrument import Simulated4200
from schottkylab.sim.k6487.instrument import Simulated6487


@contextmanager
def serial_port(server):
    """The VISA address of a pty wired to a simulated 6487, which learns the baud rate that the host has set."""
    import termios
    import tty

    rates = {getattr(termios, f"B{rate}"): rate for rate in (300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600)}
    instrument, (near, far), done = server.instrument, os.openpty(), threading.Event()
    tty.setraw(far)

    def carry(link):
        while not done.is_set():
            ready = select.select([near, link], [], [], 0.02)[0]
            if near in ready:
                instrument.host_baud_rate = rates.get(termios.tcgetattr(far)[5])
                link.sendall(os.read(near, 4096))
            if link in ready:
                os.write(near, link.recv(4096))

    with socket.create_connection(("127.0.0.1", server.port)) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=carry, args=(link,), daemon=True)
        thread.start()
        try:
            yield f"ASRL{os.ttyname(far)}::INSTR"
        finally:
            done.set()
            thread.join()
            while select.select([near], [], [], 0.02)[0]:
                link.sendall(os.read(near, 4096))
            os.close(near)
            os.close(far)


def traced_port(monkeypatch, port):
    """Makes every serial port a socket to `port`. The trace lists what was done while bytes were still going out."""
    trace = SimpleNamespace(in_flight=[], set_ups=0, sent_by_s=0.0)

    class Port(protocol_socket.Serial):
        def write(self, data):
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            trace.sent_by_s = max(trace.sent_by_s, time.monotonic()) + 10 * len(data) / self.baudrate
            return super().write(data)

        def read(self, size=1):
            if data := super().read(size):
                trace.sent_by_s = 0.0  # the socket was quicker than the baud rate
            return data

        def _reconfigure_port(self):
            trace.set_ups += 1
            trace.in_flight += ["set up"] * (time.monotonic() < trace.sent_by_s)

        def close(self):
            trace.in_flight += ["closed"] * (self.is_open and time.monotonic() < trace.sent_by_s)
            super().close()

    monkeypatch.setattr(serial, "serial_for_url", lambda _, **options: Port(f"socket://127.0.0.1:{port}", **options))
    return trace


class GpibBus:
    """What PyVISA's GPIB resource offers, on one simulated instrument. EOI comes with each reply's last byte.

    `breaches` lists what IEEE 488.2 makes an error: reading when there is nothing to say (-420), and
    writing over a reply that was not read (-410).
    """

    def __init__(self, options, *, real_time=False):
        model = Simulated6487 if isinstance(options, Options6487) else Simulated4200
        self.instrument = model(Bench(load_diode(), seed=0, real_time=real_time, reversed_leads=False), options)
        self.timeout, self.polls, self.clears, self.breaches = 0, 0, 0, []
        self.replies, self.is_local = deque(), False

    def adapter(self, address, *, visa_library, **framing):
        """Stands in for PyMeasure's VISAAdapter, so that the driver's own framing is what gets used."""
        return _GpibAdapter(self, **framing)

    def up_to_date(self):
        self.instrument.advance()
        return self.instrument

    def write(self, data):
        self.instrument.advance()
        if self.replies:
            self.breaches.append(-410)
            if isinstance(self.instrument, Simulated6487):  # KXCI keeps its stale replies
                self.replies.clear()
        self.instrument.receive(bytearray(data), self.replies.append)

    def read(self, termination):
        deadline = time.monotonic() + self.timeout / 1000
        while (wait_s := self.instrument.advance()) < deadline - time.monotonic() and not self.replies:
            time.sleep(max(wait_s, 0))
        if not self.replies:
            self.breaches.append(-420)
            raise VisaIOError(StatusCode.error_timeout)
        reply = self.replies.popleft()
        if termination:  # it ends a read ahead of EOI, and the rest stays in the instrument
            reply, _, rest = reply.partition(termination.encode())
            self.replies.extendleft([rest] * bool(rest))
        return reply

    def read_stb(self):
        self.polls += 1
        self.instrument.advance()
        return self.instrument.serial_poll()

    def clear(self):
        self.clears += 1
        self.instrument.line.forget(self.replies.append)
        if isinstance(self.instrument, Simulated6487):
            self.instrument.receive(bytearray(b"\x03"), self.replies.append)
        self.replies.clear()

    def control_ren(self, operation):
        self.is_local = operation == RENLineOperation.address_gtl

    def close(self):
        pass


class _GpibAdapter(Adapter):
    def __init__(self, bus, *, timeout, encoding, write_termination, read_termination):
        super().__init__()
        self.connection, bus.timeout = bus, timeout
        self.encoding, self.write_termination, self.read_termination = encoding, write_termination, read_termination

    def _write(self, command):
        self.connection.write((command + self.write_termination).encode(self.encoding))

    def _read(self):
        return self.connection.read(self.read_termination).decode(self.encoding)
