"""A switch that changes nothing would make the drivers' tests of it empty, so each must show on the wire."""

import dataclasses
import re
from typing import Literal, get_args, get_origin

import pytest

from schottkylab.sim import Options4200, Options6487
from tests.sim.links import GpibBus

# The other positions of the switches that are not booleans or a short list of choices.
OTHER_POSITIONS = {
    "source_resistance_ohm": [2.5],
    "current_limit_factor": [0.8, 1.35],
    "input_offset_A": [-3e-12],
    "noise_factor": [3.0],
    "noise_exponent": [0.0, 1.0],
    "reset_duration_s": [2.0],
    "baud_rate": [57600],
    "compliance_text": ["-9.990000E+02"],
    "overflow_value": [9.91e37, 1e22],
    "smu_count": [1, 8],
    "cvu": ["4215", None],
    "stray_capacitance_F": [5e-13],
    "charging_s": [0.02],
    "chuck": ["high", "low"],
    "start_delay_s": [0.05],
    "parser_lag_s": [0.001],
    "extra_cvu_status": [0x40],
    "unknown_commands": [("*OPT?", "*RST", "EM"), (":CVU:OUTPUT", ":CVU:CONFIG:ACVHI", ":CVU:DATA:STATUS?")],
}


def other_positions(kind):
    """(name, value) for every switch in every position but its default. A new switch cannot be left out."""
    for field in dataclasses.fields(kind):
        if field.type is bool:
            values = [not field.default]
        elif get_origin(field.type) is Literal:
            values = [value for value in get_args(field.type) if value != field.default]
        else:
            assert field.name in OTHER_POSITIONS, f"Give {field.name} its other positions in OTHER_POSITIONS."
            values = OTHER_POSITIONS[field.name]
        yield from ((field.name, value) for value in values)


PROBES = {
    Options6487: """*IDN?|*RST|SYST:ERR?|SYST:LOC|SYST:LFR?|AVER:ADV OFF|FORM:ELEM READ;CONF:CURR|SYST:ZCH OFF
        FORM:ELEM VSO,READ|SOUR:VOLT 0.3;VOLT:STAT ON|READ?|NPLC 0.1|SOUR:VOLT 0|READ?|SOUR:VOLT 10.05|SOUR:VOLT?
        SOUR:VOLT:ILIM 1e-3;ILIM?|SOUR:VOLT 2|READ?|RANG 2e-9|SOUR:VOLT -1|READ?|SOUR:VOLT:ILIM 2.5e-2|RANG:AUTO ON
        SOUR:VOLT:RANG 50|READ?|SOUR:VOLT:ILIM 2.5e-2|SOUR:VOLT:RANG 10;ILIM?|SYST:ZCH ON|CONF|SYST:ZCH?
        SOUR:VOLT:STAT?|SOUR:VOLT:STAT ON|<open>|SOUR:VOLT:INT:FAIL?|SOUR:VOLT:INT ON;STAT?|\x03|*RST
        ARM:SOUR BUS|SOUR:VOLT:SWE:INIT|INIT|SOUR:VOLT:SWE:STAT?""",
    Options4200: """ID|*IDN?|*OPT?|RS 9|SP|SP|BC|:ERROR:LAST:GET|*RST|MD|ME1|*RST|DE|CH8|CH1,'VA','IA',1,1|SS
        VR1,1,0,0.6,1e-3|VR1,1,0,-0.6,1e-3|SM|DM2|LI 'VA','IA'|MD|SP|ME1|SP|SP|DO 'VA'|DO 'IA'|<output>|ME2|ID
        :ERROR:LAST:GET|ME4|<output>|US|DV1,0,0.30000000000000004,1e-3|DV1,0,0.3,1e-3|TI1|DV2,0,0.1,1e-3|TI1
        RI 1,1e-9,1e-8|DV1,0,0.3,1e-3|TI1|DV2|:CVU:MODE 1|:CVU:MODEL 0|:CVU:FREQ 1.5e5|:CVU:SWEEP:LISTDCV -1
        :CVU:TEST:RUN|:CVU:DATA:Z?|:CVU:DATA:STATUS?|<hang up>|<output>|US|DV1,0,0.3,1e-3|TI1|TV1|DV1|DV2
        :CVU:CONFIG:ACVHI 2|:CVU:TEST:RUN|:CVU:DATA:Z?|:CVU:CABLE:COMP:OPEN 4|:CVU:OUTPUT 0|:CVU:RESET|:CVU:DCV 1
        <output>|DE|CH1,'VA','IA',1,1|MD|ME2|SP""",
}


def transcript(options):
    instrument, seen = GpibBus(options).instrument, []
    end = "\n" if isinstance(options, Options6487) or options.gpib else "\0"
    for step in re.split(r"\||\n +", PROBES[type(options)]):
        if step == "<open>":
            instrument.interlock_closed = False
        elif step == "<hang up>":
            instrument.disconnected(seen.append)
        elif step == "<output>":
            seen.append(instrument.output_on)
        else:
            instrument.receive(bytearray((step + end).encode()), seen.append)
    return seen, instrument.errors


# These show only in time or on GPIB, as the drivers' tests of them check.
ONLY_IN_TIMING = {
    *("reset_duration_s", "baud_rate", "autorange_tries_every_range"),
    *("compensation_shows_busy", "start_delay_s", "parser_lag_s", "answers_reset"),
}


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [(kind, *position) for kind in PROBES for position in other_positions(kind) if position[0] not in ONLY_IN_TIMING],
)
def test_every_switch_shows(kind, name, value):
    assert transcript(kind(**{name: value})) != transcript(kind())


@pytest.mark.parametrize("kind", PROBES)
def test_nothing_else_shows(kind):
    assert transcript(kind()) == transcript(kind())


def test_a_reset_takes_its_time(k6487):
    wire = k6487(reset_duration_s=500)
    wire.ask("*RST;*OPC?")
    assert 500 < wire.instrument.elapsed_s < 600
