"""On Windows, pyserial sets a whole port up again for any change, which garbles what a USB adapter is sending."""

import pytest
import pyvisa
from pymeasure.adapters import VISAAdapter

from schottkylab.instruments import Keithley6487
from schottkylab.sim import Options6487, serve
from tests.instruments.sessions import check
from tests.sim.links import traced_port


def test_the_trace_sees_what_plain_pyvisa_does(monkeypatch):
    with serve("6487") as server:
        trace = traced_port(monkeypatch, server.port)
        with pyvisa.ResourceManager("@py").open_resource("ASRL3::INSTR", baud_rate=300) as port:
            port.write("INIT" + 300 * " ")
            port.timeout = 9000
    assert set(trace.in_flight) == {"set up", "closed"}


@pytest.mark.parametrize("own_adapter", [False, True])
def test_a_run_never_sets_the_port_up_or_closes_it_with_bytes_in_flight(monkeypatch, own_adapter):
    with serve("6487", options=Options6487(reply_terminator="\r\n" if not own_adapter else "\r")) as server:
        trace, adapter = traced_port(monkeypatch, server.port), "ASRL3::INSTR"
        if own_adapter:
            adapter = VISAAdapter(adapter, visa_library="@py", write_termination="\r", read_termination="\r")
        with Keithley6487(adapter) as meter:
            connected = trace.set_ups
            meter.configure_iv([0.3])
            meter.enable_output()
            check(meter.measure_at(0.3), 0.3)
        if own_adapter:
            adapter.close()
        assert server.instrument.commands[-1] == "SYST:LOC"
    assert (trace.in_flight, trace.set_ups) == ([], connected)
