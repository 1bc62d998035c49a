"""Whatever an instrument sends, a driver gives a value or an InstrumentError, and can still switch off."""

import random
from contextlib import suppress

import pytest

from schottkylab.instruments import InstrumentError, Keithley4200, Keithley6487, opening
from schottkylab.instruments.k4200.kxci_replies import cvu_reading, parse_item, parse_options, parse_spot
from schottkylab.instruments.k6487.rules import parse_error, parse_reading
from schottkylab.instruments.reading import parse_number
from schottkylab.sim import Fault, Options4200, Options6487
from tests.sim.links import GpibBus
from tests.sim.mangling import mangled

READING = "-6.329391E-13,+1.261521E+03,+5.120000E+02,+001.0000"


@pytest.mark.parametrize(
    ("parse", "reply"),
    [
        (parse_error, '-113,"Undefined header"'),
        (lambda reply: parse_reading(reply, 1.0), READING),
        (lambda reply: parse_spot(reply, "A", "I"), "NAI-14.74702E-12"),
        (parse_item, "N-1.00000E+00"),
        (parse_options, "SMUPA1,HPSMU2,,CVU1"),
        (lambda reply: cvu_reading(reply, "-1", "1E6", "0"), "1.2E-10;3.4E-07"),
        (lambda reply: cvu_reading("1;1", "-1", "1E6", reply), "65538.0"),
        (lambda reply: cvu_reading("1;1", "-1", "1E6", reply), "00010002"),
    ],
)
def test_a_parser_survives_mangled_replies(parse, reply):
    dice = random.Random(reply)
    parse(reply)
    for _ in range(3000):
        with suppress(InstrumentError):
            parse(mangled(reply, dice))


@pytest.mark.parametrize("text", ["nan", "inf", "-Infinity", "1_0", "", "1e", "\xb2"])
def test_only_what_an_instrument_would_write_is_a_number(text):
    with pytest.raises(InstrumentError):
        parse_number(text)


def test_a_byte_lost_on_rs232_never_changes_a_reading():
    for position in range(len(READING)):
        with suppress(InstrumentError):
            assert parse_reading(READING[:position] + READING[position + 1 :], 1.0) == parse_reading(READING, 1.0)


def sweep_6487(meter):
    meter.configure_iv([0.3], average=2, current_range_A=2e-3)
    meter.enable_output()
    meter.measure_at(0.3)


def sweep_4200(analyser):
    analyser.configure_iv([0.3])
    analyser.enable_output()
    analyser.measure_at(0.3)
    list(analyser.sweep([0.1, 0.2]))
    analyser.cvu.configure([-1])
    analyser.cvu.sweep_bias([-1], keep_bias=True)


@pytest.mark.parametrize(
    ("driver", "options", "sweep", "queries"),
    [
        (Keithley6487, Options6487(gpib=True), sweep_6487, r"(?<!ERR)\?"),
        (Keithley4200, Options4200(gpib=True), sweep_4200, r"\?|^(T[IV]|DO)"),
    ],
)
def test_a_driver_survives_any_reply_mangled(monkeypatch, driver, options, sweep, queries):
    bus, dice = GpibBus(options), random.Random(0)
    monkeypatch.setattr(opening, "VISAAdapter", bus.adapter)

    def rewrite(reply):
        return dice.choice([mangled(reply.decode(), dice), "9.9E37"]).encode("latin-1")

    instrument, struck = driver("GPIB0::17::INSTR"), 0
    for skip in list(range(22)) * 3:
        bus.instrument.inject(fault := Fault("garble", at=queries, skip=skip, rewrite=rewrite))
        with suppress(InstrumentError):
            sweep(instrument)
        struck += len(fault.hits)
        bus.instrument.line.restore()
        instrument.make_safe()
        assert not bus.instrument.output_on
    assert struck >= 24
