"""A program that goes on after an error must not be handed an old or a garbled reading either."""

import re
from contextlib import contextmanager, suppress

import pytest

from schottkylab.acquisition import CV, IV, Sweep
from schottkylab.instruments import InstrumentError, Keithley4200, Keithley6487
from schottkylab.sim import Fault
from tests.faults.judge import check_points, stored
from tests.faults.mishaps import MISHAPS
from tests.faults.trial import DIODE, SCENARIOS, Scenario, trial_of

OUT_OF_STEP = ["lost command", "lost reply", "reply after the timeout", "noise in a reply", "terminator within a reply"]


@contextmanager
def sourcing(name, path):
    with trial_of(SCENARIOS[name], path) as trial, trial.connect() as driver:
        driver.configure_iv([2.0], compliance_A=250e-6)
        driver.enable_output()
        yield trial, driver


def check(reading, voltage_V):
    assert reading.voltage_V == pytest.approx(voltage_V, abs=2.5e-4)
    assert reading.current_A == pytest.approx(DIODE.current_A(voltage_V), rel=0.005, abs=0)


def go_on_after_each_command_of_a_point(name, mishap, path):
    with sourcing(name, path) as (trial, driver):
        commands = trial.server.instrument.commands
        before = len(commands)
        driver.measure_at(0.1)
        for step in range(len(commands) - before):
            MISHAPS[mishap].arm(trial, len(commands) + step)
            with suppress(InstrumentError):
                check(driver.measure_at(0.1), 0.1)
            trial.server.mend()
            check(driver.measure_at(0.2), 0.2)


@pytest.mark.parametrize("mishap", OUT_OF_STEP)
@pytest.mark.parametrize("name", ["6487", "user mode"])
def test_the_next_point_is_right(name, mishap, tmp_path):
    go_on_after_each_command_of_a_point(name, mishap, tmp_path)


@pytest.mark.parametrize(("name", "driver"), [("6487", Keithley6487), ("user mode", Keithley4200)])
def test_without_resynchronising_it_is_not(name, driver, tmp_path, monkeypatch):
    resynchronise = driver._resynchronise
    monkeypatch.setattr(driver, "_resynchronise", lambda self: None if self.identity else resynchronise(self))
    with pytest.raises(InstrumentError, match=r"belongs|not ACK"):
        go_on_after_each_command_of_a_point(name, "reply after the timeout", tmp_path)


@pytest.mark.parametrize(
    ("name", "query", "stand_ins"),
    [
        ("6487", r"READ\?", [b"", b"7", b"-"]),
        ("6487", r"FETC\?", [b"7"]),
        ("user mode", "TV1", [b"", b"7", b"-"]),
        ("user mode", "TI1", [b"", b"77"]),
    ],
)
def test_any_byte_of_a_reading_garbled(name, query, stand_ins, tmp_path):
    with sourcing(name, tmp_path) as (trial, driver):
        for stand_in in stand_ins:
            for place in range(52 if name == "6487" else 16):
                rewrite = lambda reply, n=place, new=stand_in: reply[:n] + new + reply[n + 1 :]  # noqa: E731
                fault = trial.server.inject(Fault("garble", at=query, rewrite=rewrite))
                with suppress(InstrumentError):
                    check(driver.measure_at(0.15), 0.15)
                assert fault.hits


@pytest.mark.parametrize(
    ("measurement", "query"),
    [(CV(Sweep((-1.0,))), "DATA:Z"), (IV(Sweep((0.15,)), system_mode=True), "DO 'IA'|RD 'IA'")],
)
def test_another_digit_in_a_buffer_shows_only_in_the_second_copy(measurement, query, tmp_path, monkeypatch):
    def run(path):
        def rewrite(reply):
            if reply == b"0" or garbled:
                return reply
            garbled.append(reply)
            return re.sub(rb"\d", lambda digit: b"1" if digit[0] == b"7" else b"7", reply, count=1)

        with trial_of(Scenario("4200", measurement), path) as trial:
            garbled = []
            trial.server.inject(Fault("garble", at=query, lasting=True, rewrite=rewrite))
            trial.run()
        check_points(stored(path)[2], measurement)
        return trial.error

    assert "garbled" in str(run(tmp_path / "twice.h5"))
    monkeypatch.setattr(Keithley4200, "_ask_twice", lambda self, query, first=None: first or self.ask(query))
    with pytest.raises(AssertionError, match="not that of its voltage"):
        run(tmp_path / "once.h5")


@pytest.mark.parametrize("skip", [0, 1])
def test_settling_catches_another_digit_in_a_spot_current(skip, tmp_path):
    """The one garbling that a plain sweep cannot see, as the 4200 cannot repeat a user-mode reading."""
    measurement = IV(Sweep((0.15,), settle_s=5))
    with trial_of(Scenario("4200", measurement), tmp_path / "run.h5") as trial:
        rewrite = lambda reply: reply[:4] + (b"7" if reply[4:5] != b"7" else b"1") + reply[5:]  # noqa: E731
        fault = trial.server.inject(Fault("garble", at="TI1", skip=skip, rewrite=rewrite))
        trial.run()
    assert fault.hits and trial.result.points == 1
    check_points(stored(trial.path)[2], measurement)


def test_in_compliance_a_lost_voltage_is_noticed(tmp_path):
    with sourcing("6487", tmp_path) as (trial, driver):
        assert driver.measure_at(2.0).compliance
        trial.server.inject(Fault("ignore", at="SOUR:VOLT 0.1"))
        with pytest.raises(InstrumentError, match=r"set to 0\.1 V but reports 2 V"):
            driver.measure_at(0.1)


@pytest.mark.parametrize(
    "command",
    ["VOLT:INT 1", "TCON REP", "^AVER 1", "RANG:AUTO 1", "DAMP 0", "ZCOR:STAT 1", "RANG 2e-09", "NPLC 1", "ZCH 0"],
)
def test_a_lost_setting_is_noticed(command, tmp_path):
    with trial_of(SCENARIOS["6487"], tmp_path) as trial, trial.connect() as driver:
        trial.server.inject(Fault("ignore", at=command, lasting=True))
        with pytest.raises(InstrumentError, match="but reports"):
            driver.configure_iv([0.1], interlock=True, average=2)
            driver.enable_output()
