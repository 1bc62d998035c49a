"""Stand-ins, on loopback, for what may lie between a socket and an instrument on a `GpibBus`."""

import re
import selectors
import socket
import struct
import threading
from contextlib import suppress

from pyvisa.errors import VisaIOError


class Bridge:
    """One thread hands what each client sends to `take`, which removes what it has dealt with."""

    def __init__(self, bus):
        self.bus, self.lock = bus, threading.RLock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._selector, self._done = selectors.DefaultSelector(), threading.Event()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        self.hang_up()
        self._selector.close()
        self._listener.close()

    @property
    def instrument(self):
        with self.lock:
            while self._serve():
                pass
            return self.bus.up_to_date()

    def hang_up(self):
        with self.lock:
            for key in list(self._selector.get_map().values()):
                if key.fileobj is not self._listener:
                    self._drop(key.fileobj)

    def take(self, client, unread):
        raise NotImplementedError

    def between_messages(self):
        pass

    def _run(self):
        while not self._done.is_set():
            with suppress(OSError, ValueError):  # a client was dropped meanwhile
                self._selector.select(0.002)
            with self.lock:
                self._serve()

    def _serve(self):
        for key, _ in (ready := self._selector.select(0)):
            if key.fileobj is self._listener:
                client = self._listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._selector.register(client, selectors.EVENT_READ, bytearray())
                continue
            with suppress(OSError):
                if data := key.fileobj.recv(65536):
                    key.data.extend(data)
                    self.take(key.fileobj, key.data)
                    continue
            self._drop(key.fileobj)
        with suppress(OSError):
            self.between_messages()
        return bool(ready)

    def _drop(self, client):
        self._selector.unregister(client)
        client.close()


class Prologix(Bridge):
    """An adapter with the instrument at `number`. It starts with settings that another program might leave."""

    def __init__(self, bus, number):
        super().__init__(bus)
        self._number = number
        self.settings = {"mode": 0, "addr": 5, "auto": 1, "eoi": 0, "eos": 1, "savecfg": 1}
        self.settings |= {"eot_enable": 0, "eot_char": 10, "read_tmo_ms": 50}
        self.eeprom_writes = 0

    def take(self, client, unread):
        while match := re.match(rb"((?:\x1b.|[^\r\n\x1b])*)[\r\n]", unread, re.DOTALL):
            line = bytes(match[1])
            del unread[: match.end()]
            if line.startswith(b"++"):
                client.sendall(self._obey(*line[2:].decode().split()))
            elif line and self._is_addressed():
                data = re.sub(rb"\x1b(.)|\+", rb"\1", line, flags=re.DOTALL)  # a bare + is dropped
                end = (b"\r\n", b"\r", b"\n", b"")[self.settings["eos"]]
                self.bus.write(data + (end or b"\n" * self.settings["eoi"]))
                client.sendall(self._listen() if self.settings["auto"] else b"")

    def _obey(self, name, value=None):
        if name in self.settings:
            self.settings[name] = int(value)
            self.eeprom_writes += self.settings["savecfg"]
        elif name == "ver":
            return b"Prologix GPIB-USB Controller version 6.107\r\n"
        elif self._is_addressed():
            self.bus.is_local = name == "loc"
            actions = {"read": self._listen, "spoll": lambda: b"%d\r\n" % self.bus.read_stb(), "clr": self.bus.clear}
            return actions.get(name, bytes)() or b""
        return b""

    def _is_addressed(self):
        return self.settings["mode"] == 1 and self.settings["addr"] == self._number

    def _listen(self):
        self.bus.timeout = min(self.settings["read_tmo_ms"], 3000)
        with suppress(VisaIOError):
            return self.bus.read(None) + bytes([self.settings["eot_char"]]) * self.settings["eot_enable"]
        return b""


class Hislip(Bridge):
    """The messages of IVI-6.1 that a client needs to write, read, poll and clear."""

    _HEADER = struct.Struct("!2sBBIQ")
    _DATA_END, _CLEAR_COMPLETE, _MAX_SIZE, _STATUS_QUERY = 7, 8, 15, 21
    # Each request, and the message that acknowledges it.
    _ANSWERS = ((0, 1), (17, 18), (19, 23), (_CLEAR_COMPLETE, 9), (_MAX_SIZE, 16), (_STATUS_QUERY, 22))

    def __init__(self, bus):
        super().__init__(bus)
        self.address = f"TCPIP0::127.0.0.1::hislip0,{self.port}::INSTR"
        self._latest = None

    def take(self, client, unread):
        while len(unread) >= self._HEADER.size:
            _, kind, _, parameter, length = self._HEADER.unpack_from(unread)
            if len(unread) < (end := self._HEADER.size + length):
                return
            payload = bytes(unread[self._HEADER.size : end])
            del unread[:end]
            if kind == self._DATA_END:
                self._latest = client, parameter
                self.bus.write(payload)
                self.between_messages()
                continue
            if kind == self._CLEAR_COMPLETE:
                self.bus.clear()
            status = self.bus.read_stb() if kind == self._STATUS_QUERY else 0
            self._send(client, dict(self._ANSWERS)[kind], status, 0, payload * (kind == self._MAX_SIZE))

    def between_messages(self):
        self.bus.instrument.advance()
        while self.bus.replies:
            client, message_id = self._latest
            self._send(client, self._DATA_END, 0, message_id, self.bus.replies.popleft())

    def _send(self, client, kind, control, parameter, payload):
        client.sendall(self._HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)
