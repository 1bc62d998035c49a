"""The drivers through a Prologix adapter and over HiSLIP. Other people's clients vouch for the stand-ins."""

from contextlib import closing, contextmanager

import pytest
import pyvisa
from pymeasure.adapters import PrologixAdapter

from schottkylab.check import check_bench
from schottkylab.instruments import Keithley4200, Keithley6487, LinkError, SettingError, prologix
from schottkylab.instruments.address import parse_address
from schottkylab.instruments.errors import CannotOpenError
from schottkylab.sim import Fault, Options4200, Options6487, serve
from tests.instruments.sessions import check, check_off, session_4200, session_6487
from tests.sim.bridges import Hislip, Prologix
from tests.sim.links import GpibBus, traced_port


@contextmanager
def behind_prologix(way, options, number, monkeypatch, **bench):
    with Prologix(GpibBus(options, **bench), number) as adapter:
        if way == "serial":
            traced_port(monkeypatch, adapter.port)
        place = "ASRL::COM3" if way == "serial" else f"TCPIP::127.0.0.1::{adapter.port}"
        yield adapter, f"PRLGX-{place}::INTFC"


@pytest.fixture
def meter_bench(monkeypatch):
    with behind_prologix("Ethernet", Options6487(gpib=True), 22, monkeypatch) as bench:
        yield bench


def test_pymeasure_reads_through_the_stand_in(meter_bench):
    address = f"TCPIP0::127.0.0.1::{meter_bench[0].port}::SOCKET"
    ends = {"read_termination": "\n", "write_termination": "\n"}
    with closing(PrologixAdapter(address, 22, visa_library="@py", **ends)) as client:
        client.write("++mode 1")
        client.write("*IDN?")
        assert "MODEL 6487" in client.read()
        with pytest.raises(SettingError, match="PRLGX-ASRL::COM3::INTFC::22"):
            Keithley6487(client)


def test_pyvisa_py_writes_through_the_stand_in(meter_bench):
    adapter, address = meter_bench
    manager = pyvisa.ResourceManager("@py")
    with manager.open_resource(address), manager.open_resource("GPIB0::22::INSTR") as client:
        assert float(client.query("SOUR:VOLT +1E+0;VOLT?")) == 1
    assert adapter.instrument.commands[0] == "SOUR:VOLT +1E+0"


@pytest.mark.parametrize("way", ["serial", "Ethernet"])
def test_a_6487_behind_a_prologix(way, monkeypatch):
    with behind_prologix(way, Options6487(gpib=True), 22, monkeypatch) as (adapter, address):
        with Keithley6487(address) as meter:
            session_6487(meter, lambda: adapter.instrument)
        assert not adapter.instrument.output_on and adapter.bus.is_local
    assert (adapter.bus.breaches, adapter.eeprom_writes) == ([], 0)


@pytest.mark.parametrize("way", ["serial", "Ethernet"])
def test_a_4200_behind_a_prologix_with_line_feeds_in_its_lists(way, monkeypatch):
    options = Options4200(gpib=True, reading_delimiter="\r\n")
    with behind_prologix(way, options, 9, monkeypatch, real_time=True) as (adapter, address):
        with Keithley4200(f"{address}::9") as analyser:
            session_4200(analyser, lambda: adapter.instrument)
        assert adapter.bus.breaches == []


def test_a_reading_that_outlasts_the_adapters_patience_is_asked_for_again(meter_bench):
    adapter, address = meter_bench
    with Keithley6487(address) as meter:
        meter.configure_iv([0.3])
        meter.enable_output()
        adapter.instrument.inject(Fault("late", at="READ", delay_s=1.2 * prologix._LISTENING_S))
        check(meter.measure_at(0.3), 0.3)
    assert adapter.bus.breaches == [-420]


def test_a_late_reply_is_never_paired_with_the_next_voltage(meter_bench):
    adapter, address = meter_bench
    with Keithley6487(address) as meter:
        meter.configure_iv([0.3], nplc=0.1)
        meter.enable_output()
        adapter.instrument.inject(Fault("late", at="READ", delay_s=0.8))
        meter._timeout_s = 0.0
        with pytest.raises(LinkError):
            meter.measure_at(0.2)
        meter._timeout_s = 5.0
        check(meter.measure_at(0.3), 0.3)


def test_check_finds_the_instrument_behind_a_prologix(meter_bench):
    result = check_bench(meter_bench[1])
    assert result.passed and result.instrument == "6487"


def test_a_wrong_gpib_number_and_a_missing_adapter_are_told_apart(meter_bench):
    with pytest.raises(LinkError, match=r"INTFC::23 did not answer"):
        Keithley6487(f"{meter_bench[1]}::23", timeout_s=0.1)
    with serve("4200") as server, pytest.raises(CannotOpenError, match="No Prologix adapter answers"):
        Keithley6487(f"PRLGX-TCPIP::127.0.0.1::{server.port}::INTFC", timeout_s=0.1)


@pytest.mark.parametrize(
    ("text", "resource", "number"),
    [
        ("PRLGX-ASRL::COM3::INTFC", "ASRL3::INSTR", None),
        ("PRLGX-ASRL0::/dev/ttyUSB0::INTFC::17", "ASRL/dev/ttyUSB0::INSTR", 17),
        ("PRLGX-TCPIP::localhost::INTFC::5", "TCPIP0::localhost::1234::SOCKET", 5),
    ],
)
def test_prologix_addresses(text, resource, number):
    assert (parse_address(text).resource, parse_address(text).gpib_number) == (resource, number)


@pytest.mark.parametrize("like_gpib", [True, False], ids=["framed as GPIB", "framed as a socket"])
def test_a_4200_on_hislip(like_gpib):
    with Hislip(GpibBus(Options4200(gpib=like_gpib), real_time=True)) as bridge:
        analyser = Keithley4200(bridge.address, visa_library="@py", timeout_s=1)
        with closing(analyser):
            assert analyser.interface == ("gpib" if like_gpib else "socket")
            session_4200(analyser, lambda: bridge.instrument)


def test_a_dropped_hislip_link_is_a_link_error_and_the_output_goes_off():
    with Hislip(GpibBus(Options4200(gpib=True))) as bridge, Keithley4200(bridge.address, visa_library="@py") as smus:
        smus.configure_iv([0.3])
        smus.enable_output()
        with pytest.raises(LinkError, match="cannot be reached"):
            smus.measure_at(0.3, settle=bridge.hang_up)
        check_off(smus, lambda: bridge.instrument)
