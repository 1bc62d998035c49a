"""Time that passes only when everything waits, so that timeouts cost nothing and a busy machine causes none.

The sockets, PyVISA-py and the simulator's thread are the real ones.
"""

import math
import select
from types import SimpleNamespace

from pyvisa_py import tcpip

from schottkylab.acquisition.pacing import Clock
from schottkylab.instruments import link, socket_port
from schottkylab.instruments.k4200 import kxci
from schottkylab.sim import faults, timeline

_COMMAND_S = 1e-3
_REAL_WAIT_S = 5e-4
_LONGEST_SLICE_S = 4.0


class VirtualTime:
    """Stands in for the `time` module. `meanwhile` holds actions for the client's thread, at its next read."""

    def __init__(self, patch):
        self.meanwhile = []
        self._server = self._commands = None
        self._waited_s, self._idle_s, self._due_s = 1.0, 0.0, math.inf
        for module in (tcpip, kxci, link, socket_port, faults, timeline):
            patch.setattr(module, "time", self)
        patch.setattr(tcpip, "select", SimpleNamespace(select=self._select))

    def follow(self, server):
        self._server, instrument = server, server.instrument
        self._commands, advance = instrument.commands, instrument.advance

        def advance_and_note():
            self._due_s = advance()
            return self._due_s

        instrument.advance = advance_and_note

    def monotonic(self):
        return self._waited_s + _COMMAND_S * len(self._commands or ())

    time = perf_counter = monotonic

    def sleep(self, seconds):
        self._waited_s += max(seconds, 0.0)

    def _select(self, readers, writers, others, timeout_s=None):
        if writers:
            return select.select(readers, writers, others, timeout_s)
        try:
            while not (ready := select.select(readers, [], [], _REAL_WAIT_S))[0]:
                _ = self._server.instrument  # once it has done all that it can
                if (ready := select.select(readers, [], [], 0 if self._due_s < math.inf else _REAL_WAIT_S))[0]:
                    break
                # PyVISA-py waits in short slices, so while nothing is due they grow.
                idle_s = max(timeout_s, min(self._idle_s, _LONGEST_SLICE_S))
                self.sleep(step_s := idle_s if self._due_s == math.inf else min(self._due_s + 1e-9, timeout_s))
                self._idle_s += step_s
                if (timeout_s := timeout_s - step_s) <= 0:
                    return ready
                _ = self._server.instrument
            self._idle_s = 0.0
            return ready
        finally:
            while self.meanwhile:
                self.meanwhile.pop(0)()


class VirtualClock(Clock):
    def __init__(self, time, stop):
        super().__init__(stop)
        self._time = time

    @property
    def now_s(self):
        return self._time.monotonic()

    def _pass(self, seconds, stop):
        if not stop.is_set():
            self._time.sleep(seconds)
