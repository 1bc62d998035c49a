import os
import select
import sys
import threading
from contextlib import contextmanager

import pytest

from schottkylab import sim
from schottkylab.instruments import InstrumentError, Keithley6487, LinkError, SettingError
from tests.instruments.fakes import Fake6487, on_gpib

ADDRESS = "GPIB0::22::INSTR"


@pytest.fixture
def fake():
    return Fake6487()


@pytest.fixture
def bus(monkeypatch, fake):
    return on_gpib(monkeypatch, fake)


@pytest.fixture
def meter(bus):
    return Keithley6487(ADDRESS)


@contextmanager
def on_serial(instrument, terminator):
    """A pseudo-terminal on which a command runs when CR arrives, and Ctrl-C is answered DCL."""
    import tty

    near, far = os.openpty()
    tty.setraw(far)
    done = threading.Event()

    def serve():
        line = b""
        while (ready := select.select([near], [], [], 0.02)[0]) or not done.is_set():
            byte = os.read(near, 1) if ready else b""
            if byte == b"\x03":
                line = b""
                os.write(near, b"DCL" + terminator)
            elif byte == b"\r":
                reply, line = instrument.answer(line.decode()), b""
                if reply is not None:
                    os.write(near, reply.encode() + terminator)
            else:
                line += byte

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield f"ASRL{os.ttyname(far)}::INSTR"
    finally:
        done.set()
        thread.join()
        os.close(near)
        os.close(far)


def one_point(meter):
    meter.configure_iv([0.3])
    meter.enable_output()
    reading = meter.measure_at(0.3)
    return reading.voltage_V, reading.current_A


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("terminator", [b"\r", b"\n", b"\r\n", b"\n\r"])
def test_serial_with_each_terminator_of_the_front_panel(fake, terminator):
    with on_serial(fake, terminator) as address, Keithley6487(address, baud_rate=19200) as meter:
        assert one_point(meter) == (0.3, -6.329391e-13)
    assert fake.settings["SOUR:VOLT:STAT"] == "0"
    assert fake.commands[-1] == "SYST:LOC"


def test_gpib_is_cleared_and_gets_no_serial_command(fake, bus):
    with Keithley6487(22) as meter:
        assert one_point(meter) == (0.3, -6.329391e-13)
    assert bus.clears == 1
    assert "SYST:LOC" not in fake.commands
    assert (fake.settings["SOUR:VOLT"], fake.settings["SOUR:VOLT:STAT"]) == ("0", "0")


def test_a_late_reply_is_not_given_to_the_next_query(meter, bus):
    bus.late = True
    with pytest.raises(LinkError, match="did not answer in time"):
        meter.ask("READ?")
    assert meter.line_frequency_Hz == 50


def test_another_model_is_refused_before_it_is_reset(fake, bus):
    fake.replies["*IDN?"] = "KEITHLEY INSTRUMENTS INC.,MODEL 6485,4126216,C01   Jun 23 2010 12:22:00/A02  /J"
    with pytest.raises(InstrumentError, match="MODEL 6485"):
        Keithley6487(ADDRESS)
    assert fake.commands == ["*IDN?"]


def test_zero_is_acquired_in_the_order_of_the_manual(meter, fake):
    meter.acquire_zero()
    assert [command for command in fake.commands if "?" not in command] == [
        "CURR:RANG:AUTO 0",
        "CURR:RANG 2e-09",
        "SYST:ZCH 1",
        "SYST:ZCOR:STAT 0",
        "CURR:RANG 2e-09",
        "INIT",
        "SYST:ZCOR:ACQ",
        "SYST:ZCOR:STAT 1",
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"nplc": 55},
        {"average": 101},
        {"average": 2.5},
        {"damping": "no"},
        {"current_range_A": 0.1},
        {"compliance_A": 1e-6},
        {"compliance_A": 0.025, "current_range_A": 2e-3},
    ],
)
def test_a_bad_value_is_refused_and_nothing_is_sent(meter, fake, options):
    with pytest.raises(SettingError):
        meter.configure_iv([0.1], **options)
    assert all(command.endswith("?") for command in fake.commands)


@pytest.mark.parametrize("range_A", [1e-15, 2e-9, 2.1e-9, 2.2e-9, 1e-6, 0.021])
def test_a_range_may_read_back_rounded_up(range_A):
    with sim.serve("6487") as server, Keithley6487(server.address) as meter:
        assert meter.configure_iv([0.1], current_range_A=range_A).settings["current_range_A"] >= range_A / 1.05


def test_a_refused_setting_raises(meter, fake):
    fake.refused.add("SOUR:VOLT:ILIM")
    with pytest.raises(InstrumentError, match=r"SOUR:VOLT:ILIM.*out of range \(-222\)"):
        meter.configure_iv([0.1])


def test_a_limit_that_reads_back_higher_is_refused(meter, fake):
    fake.replies["SOUR:VOLT:ILIM?"] = "2.500000E-02"
    with pytest.raises(InstrumentError, match=r"reports 0\.025"):
        meter.configure_iv([0.1])


def test_the_interlock_matters_above_10_V_and_at_every_point(meter, fake):
    fake.replies["SOUR:VOLT:INT:FAIL?"] = "1"
    meter.configure_iv([10.0])
    with pytest.raises(InstrumentError, match="interlock"):
        meter.configure_iv([20.0])
    fake.replies["SOUR:VOLT:INT:FAIL?"] = "0"
    meter.configure_iv([20.0])
    meter.enable_output()
    fake.replies["SOUR:VOLT:INT:FAIL?"] = "1"
    with pytest.raises(InstrumentError, match="interlock"):
        meter.measure_at(20.0)


def test_an_output_that_stays_on_is_an_error(bus, fake):
    meter = Keithley6487(ADDRESS, timeout_s=0.1)
    fake.replies["SOUR:VOLT:STAT?"] = "1"
    with pytest.raises(InstrumentError, match="did not switch its output off"):
        meter.make_safe()


def test_text_that_is_no_address():
    with pytest.raises(SettingError, match="ASRL3::INSTR"):
        Keithley6487("COM3")
