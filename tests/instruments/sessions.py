"""A short session on each driver that touches all that it relies on, judged against the diode's own equation."""

import math
import time

import pytest

from schottkylab.instruments import InstrumentError
from schottkylab.sim import load_diode

DIODE = load_diode()


def check(point, voltage_V, series_ohm=0.0):
    assert not (point.compliance or point.overflow or point.invalid)
    assert point.voltage_V == pytest.approx(voltage_V, abs=1e-3)
    assert point.current_A == pytest.approx(DIODE.current_A(voltage_V, external_ohm=series_ohm), rel=0.01, abs=0)


def check_off(driver, simulated):
    driver.make_safe()
    assert (simulated().output_on, simulated().output_voltage_V) == (False, 0)


def session_6487(meter, simulated):
    """`simulated()` gives the simulated instrument, up to date."""
    series_ohm = simulated().options.source_resistance_ohm
    # Someone else's built-in sweep, armed and waiting.
    meter.write("*RST;:ARM:SOUR BUS;:SOUR:VOLT:SWE:STAR 0.1;STOP 0.2;STEP 0.1;INIT;:INIT")
    check_off(meter, simulated)

    meter.configure_iv([-20, 2], compliance_A=0.025, average=2)
    meter.enable_output()
    check(meter.measure_at(-20), -20, series_ohm)
    assert meter.measure_at(2).compliance
    assert simulated().peak_current_A <= 1.35 * 2.5e-3
    simulated().interlock_closed = False
    with pytest.raises(InstrumentError, match="interlock"):
        meter.measure_at(-1)
    check_off(meter, simulated)

    # The lid is still open, which the 10 V range does not mind.
    meter.configure_iv([-10, 0.3], current_range_A=2e-8, nplc=0.1)
    meter.enable_output()
    check(meter.measure_at(-10), -10, series_ohm)
    overflowed = meter.measure_at(0.3)
    assert overflowed.overflow and math.isnan(overflowed.current_A)
    check_off(meter, simulated)

    meter.configure_iv([0.6], compliance_A=0.025)
    meter.enable_output()
    check(meter.measure_at(0.6), 0.6, series_ohm)
    check_off(meter, simulated)


def session_4200(analyser, simulated):
    options = simulated().options
    # Someone else's test, which repeats for ever.
    for command in (
        "*RST",
        "DE",
        "CH2",
        "CH3",
        "CH4",
        "CH1,'V','I',1,1",
        "SS",
        "VR1,0.1,0.2,0.1,1e-3",
        "DT 0.01",
        "MD",
        "ME2",
    ):
        analyser.write(command)
    time.sleep(2 * (options.start_delay_s + options.parser_lag_s))
    assert simulated().output_on
    analyser._identify()  # as a new connection does
    check_off(analyser, simulated)

    cviv = (1, 2) if options.cviv else None
    analyser.configure_iv([-1, 2], nplc=0.1, cviv=cviv)
    analyser.enable_output()
    check(analyser.measure_at(-1), -1)
    assert analyser.measure_at(2).compliance
    check_off(analyser, simulated)

    points = dict(analyser.sweep([2, 0.3, -1], delay_s=0.01))
    assert points[0].compliance
    check(points[1], 0.3)
    check(points[2], -1)
    check_off(analyser, simulated)

    if options.cvu is None:
        with pytest.raises(InstrumentError, match="no CVU"):
            analyser.cvu.configure([-1])
        return
    analyser.cvu.configure([-1, -2], frequency_Hz=1e5, speed="fast", corrections=["open"], cviv=cviv)
    for point, bias_V in zip(analyser.cvu.sweep_bias([-1, -2], keep_bias=True), (-1, -2), strict=True):
        expected_F = (1 / DIODE.impedance_ohm(bias_V, 1e5)).imag / (2e5 * math.pi)
        assert point.capacitance_F == pytest.approx(expected_F, rel=0.01, abs=0)
        assert not (point.overflow or point.invalid)
    check_off(analyser, simulated)
