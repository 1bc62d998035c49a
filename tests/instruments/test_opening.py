"""Which VISA library is used, and how soon a link that is no good is given up."""

import socket
import threading
import time
from contextlib import contextmanager, suppress

import pytest

from schottkylab.acquisition import IV, Sweep
from schottkylab.instruments import InstrumentError, Keithley4200, Keithley6487, LinkError, opening
from schottkylab.instruments.errors import CannotOpenError
from schottkylab.sim import Fault, Options6487, serve
from tests.app.test_commands import run
from tests.faults.trial import Scenario, trial_of
from tests.sim.links import GpibBus


@pytest.fixture
def computer(monkeypatch):
    """Installs the libraries that can reach a 6487, and returns the list of those that get tried."""

    def with_libraries(*working):
        bus, tried = GpibBus(Options6487(gpib=True)), []

        def adapter(address, *, visa_library, **framing):
            tried.append(visa_library)
            if visa_library in working:
                return bus.adapter(address, visa_library=visa_library, **framing)
            raise ValueError("Please install linux-gpib") if visa_library == "@py" else OSError("No VISA library")

        monkeypatch.setattr(opening, "VISAAdapter", adapter)
        monkeypatch.setattr(opening, "_loads", lambda library: library in (*working, "@py"))
        return tried

    return with_libraries


@pytest.mark.parametrize(("working", "expected"), [(("@ivi", "@py"), ["@ivi"]), (("@py",), ["@ivi", "@py"])])
def test_the_readmes_gpib_command_finds_a_library(computer, working, expected, tmp_path):
    tried = computer(*working)
    sweep = ["--start", 0, "--stop", 0.2, "--step", 0.1, "-o", tmp_path / "d1.h5"]
    done = run("iv", "--instrument", 6487, "--address", "GPIB0::22::INSTR", *sweep)
    assert (done.exit_code, tried) == (0, expected)


def test_with_no_library_the_error_names_the_one_to_install(computer):
    computer()
    with pytest.raises(CannotOpenError, match=r"no VISA library is installed\. Install.*NI-VISA.*Prologix"):
        Keithley6487("GPIB0::22::INSTR")


@pytest.mark.parametrize("by_environment", [False, True])
def test_a_chosen_library_is_the_only_one_tried(computer, monkeypatch, by_environment):
    tried = computer("@ivi")
    monkeypatch.setenv("PYVISA_LIBRARY", "absent.dll" if by_environment else "@ivi")
    with pytest.raises(CannotOpenError, match=r"'absent\.dll' does not load"):
        Keithley6487("GPIB0::22::INSTR", visa_library="" if by_environment else "absent.dll")
    assert tried == ["absent.dll"]


def test_a_serial_port_that_only_the_installed_library_knows_is_tried_there(computer):
    tried = computer()
    with pytest.raises(CannotOpenError, match="port's number"):
        Keithley6487("ASRL3::INSTR")
    assert tried == ["@py", "@ivi"]


def test_a_refused_connection_is_named():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(CannotOpenError, match=r"Nothing listens.*KXCI is running"):
            Keithley4200(f"TCPIP0::127.0.0.1::{held.getsockname()[1]}::SOCKET")


@pytest.mark.parametrize(("name", "query"), [("4200", "TI1"), ("6487", r"READ\?")])
def test_an_orderly_close_in_mid_reading_is_noticed_at_once(name, query, tmp_path):
    """The time is simulated. A reading of the 4200 may take 35 s."""
    with trial_of(Scenario(name, IV(Sweep((0.1, 0.2)))), tmp_path / "run.h5") as trial:
        trial.server.inject(Fault("close", at=query, skip=1))
        trial.run()
        assert isinstance(trial.error, LinkError) and "closed the connection" in str(trial.error)
        assert trial.time.monotonic() < 3 and not trial.server.instrument.output_on


@contextmanager
def streaming(text):
    """The address of something that talks, such as a thermometer, and falls silent only after a minute."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        fell_silent = threading.Event()

        def talk():
            with suppress(OSError), listener.accept()[0] as client:
                for _ in range(6000):
                    client.sendall(text)
                    time.sleep(0.01)
                fell_silent.set()

        threading.Thread(target=talk, daemon=True).start()
        yield f"TCPIP0::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
        assert not fell_silent.is_set(), "the driver listened to the end"


@pytest.mark.parametrize("text", [b"T=23.4 C\r\n", b"."])
@pytest.mark.parametrize("driver", [Keithley6487, Keithley4200])
def test_a_port_that_streams_text_is_given_up_and_quoted(driver, text):
    with streaming(text) as address, pytest.raises(InstrumentError, match=r"T=23\.4|\.\.\."):
        driver(address, timeout_s=0.3)


def test_the_front_panel_is_handed_back_on_gpib(monkeypatch):
    bus = GpibBus(Options6487(gpib=True))
    monkeypatch.setattr(opening, "VISAAdapter", bus.adapter)
    with Keithley6487(22):
        assert not bus.is_local
    assert bus.is_local


@pytest.mark.parametrize(("typed", "status"), [("10ms", 1), ("60", 0)])
def test_the_timeout_is_an_option(typed, status, tmp_path):
    with serve("6487") as server:
        server.inject(Fault("late", at="LFR", delay_s=0.3))
        sweep = ["--start", 0, "--stop", 0.1, "--step", 0.1, "-o", tmp_path / "run.h5"]
        done = run("iv", "--instrument", 6487, "--address", server.address, "--timeout", typed, *sweep)
    assert done.exit_code == status
