"""The keys of a recipe that the form has a field for."""

from dataclasses import dataclass
from typing import Literal

from schottkylab.physics.materials import MATERIALS

Section = Literal["connection", "device", "iv", "cv", "limits"]


@dataclass(frozen=True)
class Field:
    """`hint` stands in the empty field. One that is `rare` is shown on request, or when it holds a value."""

    section: Section
    key: str
    label: str
    hint: str = ""
    tip: str = ""
    rare: bool = False
    is_switch: bool = False
    suggestions: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.section}.{self.key}"


def _sweep(kind: Section, *own: Field) -> tuple[Field, ...]:
    return (
        Field(kind, "start", "Start (V)", tip="Anode minus cathode: forward bias is positive."),
        Field(kind, "stop", "Stop (V)", tip="The sweep takes whole steps, and never passes this."),
        Field(kind, "step", "Step (V)", "such as 10mV"),
        *own,
        Field(kind, "delay", "Delay (s)", "0", "The wait between setting each voltage and reading."),
        Field(kind, "hold", "Hold (s)", "0", "A further wait at the first voltage.", rare=True),
        Field(kind, "settle", "Settle (s)", "off", "The longest wait for two readings to agree.", rare=True),
        Field(kind, "repeats", "Repeats", "1", "How many times to take the curve.", rare=True),
        Field(kind, "there_and_back", "There and back", tip="Sweep back as well.", rare=True, is_switch=True),
    )


FIELDS = (
    Field(
        "connection",
        "address",
        "Address",
        "such as GPIB0::22::INSTR",
        "For COM3: ASRL3::INSTR. For a Prologix there: PRLGX-ASRL::COM3::INTFC.",
    ),
    Field("connection", "visa_library", "VISA library", "automatic", "@ivi, @py or a library's path.", rare=True),
    Field("connection", "baud_rate", "Baud rate", "9600", "For RS-232, as on the front panel.", rare=True),
    Field("device", "name", "Name", "diode"),
    Field("device", "diameter", "Diameter", "with its unit, such as 500um", "Give this or the area."),
    Field("device", "area", "Area (cm²)", "or the diameter", "A barrier height needs the contact's size."),
    Field("device", "material", "Material", "such as n-Si", suggestions=tuple(MATERIALS)),
    Field("device", "temperature", "Temperature (K)", "such as 296 or 23C", "It is recorded, not set."),
    Field("device", "richardson", "A* (A cm⁻² K⁻²)", "the material's", "The Richardson constant.", rare=True),
    Field("device", "doping", "Doping (cm⁻³)", "unknown", rare=True),
    Field("device", "lead_resistance", "Lead resistance (Ω)", "0", "The report takes it out of Rs.", rare=True),
    Field("device", "area_error", "Area error", "such as 5%", rare=True),
    Field("device", "temperature_error", "Temp. error (K)", "such as 1", "The error of the temperature.", rare=True),
    Field("device", "richardson_error", "A* error", "such as 10%", rare=True),
    *_sweep(
        "iv",
        Field("iv", "compliance", "Compliance (A)", "2.5mA", "The current limit."),
        Field("iv", "nplc", "Integration (PLC)", "1", "The time for a reading, in mains cycles.", rare=True),
        Field("iv", "highest_range", "Highest range (A)", "20mA", "6487: 200uA avoids its strongest pulse.", rare=True),
    ),
    Field("iv", "stop_at_compliance", "Stop at compliance", rare=True, is_switch=True),
    *_sweep(
        "cv",
        Field("cv", "frequency", "Frequency (Hz)", "1MHz", "For a curve at each of several: 100kHz, 1MHz."),
        Field("cv", "ac_voltage", "Test signal (V)", "10mV to 100mV", rare=True),
    ),
    Field("cv", "prompt", "Ask before C-V", tip="To move the cables to the CVU by hand.", is_switch=True),
    Field("limits", "max_voltage", "Largest bias (V)", "none", "A sweep beyond this is refused.", rare=True),
    Field("limits", "ramp_rate", "Ramp (V/s)", "none", "The fastest that the voltage may move.", rare=True),
)
