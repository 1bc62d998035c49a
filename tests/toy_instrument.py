"""All that a new instrument takes: a driver, its declaration, a simulator, and a line in each list."""

import importlib
import math
import sys
from dataclasses import dataclass
from typing import ClassVar

import pytest

import schottkylab
from schottkylab.instruments import Reading, SettingError, Setup
from schottkylab.instruments.link import LinkedInstrument
from schottkylab.instruments.model import IvAbility, Model
from schottkylab.instruments.models import MODELS
from schottkylab.instruments.option import Option
from schottkylab.instruments.reading import within
from schottkylab.sim import launch
from schottkylab.sim.instrument import SimulatedInstrument


class ToyDriver(LinkedInstrument):
    MODEL = "toy"
    FRAMING: ClassVar = {"socket": {"write_termination": "\n", "read_termination": "\r"}}
    CONNECTION_HINT = "Wind it up."

    def __init__(self, address, *, visa_library="", timeout_s=5.0, **options):
        super().__init__(address, "Toy", visa_library=visa_library, timeout_s=timeout_s, **options)

    def configure_iv(self, voltages_V, *, compliance_A, guard_V=0.0, socket=1):
        self.ask(f"GUARD {within('guard voltage', guard_V, 0, 2, 'V')}")
        return Setup({"guard_V": guard_V, "socket": socket})

    def enable_output(self):
        self.ask("ON")

    def measure_at(self, voltage_V, settle=None):
        self.ask(f"SET {voltage_V}")
        if settle is not None:
            settle()
        return Reading(voltage_V=voltage_V, current_A=float(self.ask("CURRENT?")))

    def is_still_on(self):
        return self.ask("ON?") == "True"

    def _identify(self):
        self.identity = self.ask("*IDN?")

    def _resynchronise(self):
        """Every command has a reply, and none comes late."""

    def _switch_off(self):
        self.ask("OFF")


def _check(request, blame):
    with blame("guard"):
        if request.options.get("guard_V", 0) > max(request.voltages_V):
            raise SettingError("The guard is above the whole sweep.")


MODEL = Model(
    name="toy",
    title="Toy meter",
    identity="^TOYS,",
    load_driver=lambda: ToyDriver,
    trials=lambda toy, wiring: [("Toy's socket", lambda: str(wiring["socket"]))],
    interfaces={"network": "Is the toy wound up?"},
    iv=IvAbility(source="toy", peak_V=3, resolution_V=lambda _: 1e-3, check=_check, short_compliance_A=1e-3),
    options=(
        Option(
            key="guard",
            keyword="guard_V",
            kinds=("iv",),
            type=float,
            unit="V",
            low=0,
            high=2,
            default="0",
            label="Guard",
            help="The guard ring's voltage.",
        ),
        Option(key="socket", kinds=("iv",), type=int, label="Socket", help="Where the leads are.", is_wiring=True),
    ),
)


@dataclass
class ToyOptions:
    pass


class SimulatedToy(SimulatedInstrument):
    output_on = False
    output_voltage_V = 0.0

    def __init__(self, bench, options):
        super().__init__(bench)

    def _receive(self, unread, send):
        while b"\n" in unread:
            command, _, unread[:] = unread.partition(b"\n")
            self._take_up(text := command.decode().strip())
            send(f"{self._answer(*text.split())}\r".encode())

    def _answer(self, header, value=0):
        if header in ("ON", "OFF", "SET"):
            self.output_on, self.output_voltage_V = header != "OFF", float(value)
        current_A = self._bench.drive(self.output_voltage_V, math.inf).current_A
        replies = {"ON?": self.output_on, "CURRENT?": current_A}
        return "TOYS,METER,1,1" if header.endswith("*IDN?") else replies.get(header, "OK")

    def _advance(self):
        return math.inf

    def _note_outputs(self):
        self._bench.note_voltage(self.output_voltage_V)


@pytest.fixture
def with_the_toy(monkeypatch):
    """Lists the toy. Gives a function that imports a module afresh, as a program that starts with this list would."""
    monkeypatch.setitem(MODELS, "toy", MODEL)
    monkeypatch.setitem(launch._MODELS, "toy", (SimulatedToy, ToyOptions))
    front_ends = ("cli", "gui", "procedures")

    def loaded():
        return [name for name in sys.modules if name.startswith(tuple(f"schottkylab.{end}" for end in front_ends))]

    def forget():
        for end in front_ends:
            vars(schottkylab).pop(end, None)
        return {name: sys.modules.pop(name) for name in loaded()}

    before = forget()
    yield importlib.import_module
    forget()
    sys.modules.update(before)
    vars(schottkylab).update({end: before[name] for end in front_ends if (name := f"schottkylab.{end}") in before})
