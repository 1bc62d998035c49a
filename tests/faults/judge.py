"""What must hold after any run, seen from the simulator and with plain h5py."""

import math
import tempfile
from functools import cache
from itertools import pairwise
from pathlib import Path

import h5py
import pytest

from schottkylab import analyze
from schottkylab.acquisition import CV, OutputLiveError
from schottkylab.instruments import InstrumentError
from schottkylab.storage import Flag
from tests.faults.mishaps import MISHAPS, Mishap
from tests.faults.trial import DIODE, SCENARIOS, Killed, trial_of

_STAIR_S = 0.05
_6487_INPUT_RATING_A = 21e-3
_analysed = set()


@cache
def undisturbed(name):
    """The scenario's commands, and for each point how many of them come before it is announced."""
    with tempfile.TemporaryDirectory() as folder, trial_of(SCENARIOS[name], Path(folder, "run.h5")) as trial:
        trial.run()
        judge(trial, Mishap(None, ()))
        return trial.server.instrument.commands, trial.announced_at


def steps_of(name):
    commands, announced_at = undisturbed(name)
    return range(announced_at.get(SCENARIOS[name].ctrl_c_at, 0), len(commands))


def try_mishap(name, mishap_name, step, path):
    commands, announced_at = undisturbed(name)
    taken = sum(count <= step for count in announced_at.values())
    with trial_of(SCENARIOS[name], path) as trial:
        MISHAPS[mishap_name].arm(trial, step)
        trial.run()
        try:
            assert trial.server.instrument.commands[: step + 1] == commands[: step + 1], "the fault never struck"
            judge(trial, MISHAPS[mishap_name], taken)
            if KeyboardInterrupt in MISHAPS[mishap_name].raises and "system mode" not in name:
                assert len(trial.points) <= taken + 1, "the run went on"
        except AssertionError as error:
            error.add_note(f"{name}: {mishap_name} at {step}, {commands[step]!r}, ended in {trial.error!r}")
            raise


def judge(trial, mishap, points_before=0):
    simulated = trial.server.instrument
    check_ending(trial, mishap)
    check_output(trial, simulated, mishap)
    if not mishap.cuts_ramp:
        check_ramp(simulated.history, trial.scenario.measurement.sweep.ramp_V_per_s)
    least = max(points_before, len(trial.points))
    if trial.scenario.measurement.describe().get("system_mode") and not isinstance(trial.error, InstrumentError):
        least = max(least, len(simulated._sweeper._points) * mishap.records_ending)
    check_file(trial, mishap, least)


def check_ending(trial, mishap):
    error, interrupted = trial.error, trial.scenario.ctrl_c_at is not None
    if isinstance(error, Killed):
        assert KeyboardInterrupt in mishap.raises and not trial.outputs, "a signal was not handled"
    elif error is None:
        assert not (mishap.must_raise or interrupted), "the fault went unreported"
    else:
        assert isinstance(error, (*mishap.raises, *[KeyboardInterrupt] * interrupted)), "an unforeseen error"
    if isinstance(error, OutputLiveError):
        assert mishap.unconfirmed, "the output could have been switched off"
        assert str(error).startswith("THE OUTPUT MAY STILL BE LIVE")
        assert "0 V and off" not in " ".join(getattr(error, "__notes__", ())) and False not in trial.outputs
    elif trial.outputs:
        assert trial.outputs == [True, False], "on_output was not told"


def check_output(trial, simulated, mishap):
    measurement = trial.scenario.measurement
    if not (mishap.unreachable and isinstance(trial.error, OutputLiveError)):
        assert not simulated.output_on, "the output is on"
        assert simulated.output_voltage_V == getattr(simulated, "level_V", 0) == 0, "the level is not 0 V"
    assert simulated.peak_voltage_V <= max(map(abs, measurement.sweep.voltages_V)), "the voltage passed its limit"
    limit_A = min(getattr(measurement, "compliance_A", math.inf), _6487_INPUT_RATING_A)
    assert simulated.peak_current_A <= limit_A, "the current passed its limit"
    switched = [pulse for pulse in getattr(simulated, "pulses", ()) if pulse.cause == "zero check"]
    assert all(pulse.resistance_ohm == 11e6 for pulse in switched), "zero check was switched on a higher range"


def check_ramp(history, rate_V_per_s):
    for before, after in pairwise(history if rate_V_per_s else ()):
        # A long timeout must not excuse a jump. A lost command joins two stairs.
        allowed_V = rate_V_per_s * min(after.time_s - before.time_s, 2 * _STAIR_S)
        assert abs(after.voltage_V - before.voltage_V) <= allowed_V * (1 + 1e-6), "the ramp was too fast"


def check_file(trial, mishap, least_points):
    assert [path.name for path in trial.path.parent.glob(".*")] == [], "a draft was left"
    if not trial.path.exists():
        assert not (least_points or trial.outputs or trial.error is None), "there is no file"
        return
    outcome, message, rows = stored(trial.path)
    assert len(rows) >= least_points, "a point was lost"
    check_points(rows, trial.scenario.measurement)
    is_whole = len(rows) == len(trial.scenario.measurement.sweep)
    if not mishap.records_ending:
        assert outcome == "unfinished"
    elif trial.error is None:
        assert (outcome, len(rows)) == (trial.result.outcome, trial.result.points)
        assert is_whole or (outcome == "stopped" and message), "a short run passes for a whole one"
    elif isinstance(trial.error, Exception):
        assert outcome == "failed" and message == str(trial.error), "the file does not say what failed"
    else:  # a signal during the last switching off finds the run complete
        assert (outcome == "interrupted" and message) or (outcome == "completed" and is_whole)
    if rows and (kind := (trial.scenario.measurement.kind, len(rows), outcome)) not in _analysed:
        assert len(analyze(trial.path, plots=False).curves[0].curve) == len(rows)
        _analysed.add(kind)


def stored(path):
    """How the run ended, and its points as (voltage, reading, flags)."""
    with h5py.File(path) as root:
        entry, rows = root["entry"], []
        if "default" in entry.attrs:
            curve = entry[entry.attrs["default"]]
            columns = (curve[name][: curve["points"][()]] for name in ("voltage", curve.attrs["signal"], "flags"))
            rows = list(zip(*columns, strict=True))
        return entry["outcome"][()].decode(), entry["message"][()].decode(), rows


def check_points(rows, measurement):
    for (voltage_V, value, flags), set_V in zip(rows, measurement.sweep.voltages_V, strict=False):
        if isinstance(measurement, CV):
            omega = 2 * math.pi * measurement.frequency_Hz
            expected, is_limited = (1 / DIODE.impedance_ohm(set_V, measurement.frequency_Hz)).imag / omega, False
        else:
            is_limited = abs(DIODE.current_A(set_V)) > measurement.compliance_A
            expected = math.copysign(measurement.compliance_A, set_V) if is_limited else DIODE.current_A(set_V)
        assert flags == Flag.COMPLIANCE * is_limited, "a point has the wrong flags"
        assert value == pytest.approx(expected, rel=0.005, abs=0), "a reading is not that of its voltage"
        if is_limited and voltage_V != set_V:  # an SMU gives the voltage at which it holds the current
            assert DIODE.current_A(voltage_V) == pytest.approx(expected, rel=0.01), "a point has the wrong voltage"
        else:
            assert voltage_V == pytest.approx(set_V, rel=2.5e-4, abs=2.5e-4), "a point has the wrong voltage"
