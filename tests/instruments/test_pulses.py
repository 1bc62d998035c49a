"""What the 6487's input puts on the device, as the simulator records it from the reference manual's appendix G."""

import pytest

from schottkylab.acquisition import IV, Sweep, acquire
from schottkylab.check import check_bench
from schottkylab.instruments import Keithley6487, SettingError
from schottkylab.sim import serve
from schottkylab.storage import Flag, read
from tests.app.test_commands import run

# The ideal diode takes 1.9 mA at the last of these.
FORWARD = Sweep((0.1, 0.2, 0.3, 0.35, 0.4, 0.45, 0.48))


def pulses_of(measurement, path):
    with serve("6487") as server, Keithley6487(server.address) as meter:
        acquire(meter, [measurement, measurement], path)
    return server.instrument.pulses


def sizes(pulses, cause):
    return {(pulse.voltage_V, pulse.resistance_ohm) for pulse in pulses if pulse.cause == cause}


@pytest.mark.parametrize(("range_A", "resistance_ohm"), [(2e-9, 11e6), (2e-7, 3.5e6), (2e-4, 50e3), (2e-3, 500)])
def test_the_simulator_has_table_g2(range_A, resistance_ohm):
    with serve("6487") as server, Keithley6487(server.address) as meter:
        meter.write(f"SYST:ZCH OFF;:CURR:RANG {range_A};:SYST:ZCH ON")
        assert server.instrument.pulses[-1][1:] == ("zero check", 10, resistance_ohm)


@pytest.mark.parametrize("options", [{}, {"current_range_A": 2e-3}, {"zero_correct": False}], ids=str)
def test_zero_check_is_switched_only_behind_11_megohms(options, tmp_path):
    assert sizes(pulses_of(IV(FORWARD, options=options), tmp_path / "run.h5"), "zero check") == {(10, 11e6)}


def test_an_instrument_that_was_left_on_a_milliampere_range_is_ranged_down_first():
    with serve("6487") as server, Keithley6487(server.address) as meter:
        meter.write("SYST:ZCH OFF;:CURR:RANG 2e-3")
        before = len(server.instrument.pulses)
        meter.configure_iv([0.1])
        assert sizes(server.instrument.pulses[before:], "zero check") == {(10, 11e6)}


def test_autoranging_into_the_milliamperes_makes_the_pulse_that_the_safety_page_gives(tmp_path):
    pulses = pulses_of(IV(FORWARD), tmp_path / "run.h5")
    assert max(pulses, key=lambda pulse: pulse.current_A)[1:] == ("range up", 11, 500)


def test_a_highest_range_of_200_microamperes_avoids_it_and_flags_what_lies_beyond(tmp_path):
    pulses = pulses_of(IV(FORWARD, options={"highest_range_A": 2e-4}), tmp_path / "run.h5")
    assert min(pulse.resistance_ohm for pulse in pulses) == 50e3
    flags = list(read(tmp_path / "run.h5")[0].flags)
    assert flags[:3] == [0, 0, 0] and flags[-1] == Flag.OVERFLOW


def test_a_compliance_of_25_microamperes_needs_no_milliampere_range(tmp_path):
    pulses = pulses_of(IV(FORWARD, compliance_A=25e-6), tmp_path / "run.h5")
    assert min(pulse.resistance_ohm for pulse in pulses) == 50e3


def test_a_fixed_range_is_entered_with_no_current(tmp_path):
    pulses = pulses_of(IV(FORWARD, options={"current_range_A": 2e-3}), tmp_path / "run.h5")
    assert max(pulse.voltage_V for pulse in pulses if pulse.resistance_ohm < 1e6) == 1


def test_check_spares_a_diode_that_was_left_connected():
    with serve("6487") as server:
        check_bench(server.address, instrument="6487", resistor_ohm=1e4)
    assert max(pulse.current_A for pulse in server.instrument.pulses) <= 11 / 50e3


def test_the_highest_range_reaches_the_instrument_and_the_file(tmp_path):
    sweep = ["--start", 0, "--stop", 0.2, "--step", 0.1, "--highest-range", "200uA"]
    assert run("iv", "--instrument", 6487, "--simulate", "ideal", *sweep, "-o", tmp_path / "run.h5").exit_code == 0
    assert read(tmp_path / "run.h5")[0].metadata["settings"]["highest_range_A"] == pytest.approx(2.1e-4)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"compliance_A": 2.5}, r"2\.5 A, far beyond.*25mA or less.*in amperes"),
        ({"compliance_A": 0.25}, "far beyond"),
        ({"highest_range_A": 2e-4, "current_range_A": 2e-6}, "only one"),
        ({"highest_range_A": 2e-4, "compliance_A": 25e-3}, "watched up to 20 mA"),
        ({"highest_range_A": 200}, "highest range"),
    ],
    ids=str,
)
def test_a_slip_is_refused_before_anything_is_set(options, complaint):
    with serve("6487") as server, Keithley6487(server.address) as meter:
        with pytest.raises(SettingError, match=complaint):
            meter.configure_iv([0.1], **options)
        assert all(command.endswith(("?", ">")) for command in server.instrument.commands)


@pytest.mark.parametrize("switches_off_between", [False, True])
def test_a_range_that_the_caller_fixes_later_is_kept(switches_off_between):
    with serve("6487") as server, Keithley6487(server.address) as meter:
        meter.configure_iv([0.48])
        meter.current_range_A = 2e-4
        if switches_off_between:
            meter.make_safe()
        meter.enable_output()
        assert meter.measure_at(0.48).overflow and meter.current_range_A == pytest.approx(2.1e-4)
    assert min(pulse.resistance_ohm for pulse in server.instrument.pulses) == 50e3
