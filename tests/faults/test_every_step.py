"""Each fault at a seeded choice of each run's commands. `python -m benchmarks.faults` tries them all."""

import random
from contextlib import nullcontext

import pytest

from schottkylab.acquisition import engine, pacing
from schottkylab.instruments import Keithley4200, Keithley6487
from schottkylab.instruments.link import LinkedInstrument
from schottkylab.storage import RunWriter
from tests.faults.judge import steps_of, try_mishap, undisturbed
from tests.faults.mishaps import MISHAPS
from tests.faults.trial import SCENARIOS
from tests.support import slow

QUICK = "user mode"


@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("scenario", [QUICK, *slow(name for name in SCENARIOS if name != QUICK)])
def test_a_fault(scenario, mishap, tmp_path):
    """In a whole run, one command from each third. In the clean-up after Ctrl-C, one."""
    steps, dice = steps_of(scenario), random.Random(scenario + mishap)
    parts = 3 if SCENARIOS[scenario].ctrl_c_at is None else 1
    for part in range(parts):
        step = dice.choice(steps[part * len(steps) // parts : (part + 1) * len(steps) // parts])
        try_mishap(scenario, mishap, step, tmp_path / f"{step}.h5")


@pytest.mark.parametrize(
    ("scenario", "mishap", "command"),
    [
        ("6487", "lost command", "CURR:RANG 2e-09"),
        ("6487", "lost command", "SYST:ZCH 0"),
        ("6487", "other digit in a reply", "SOUR:VOLT:INT:FAIL?"),
        ("6487", "other digit in a reply", "SOUR:VOLT:RANG?"),
        ("6487", "terminator within a reply", "SOUR:VOLT -4.8000"),
        ("6487", "noise in a reply", "SOUR:VOLT:ILIM?"),
        ("6487", "instrument error", "*RST"),
        ("6487 after Ctrl-C", "other digit in a reply", "SOUR:VOLT:STAT?"),
        ("user mode", "other digit in a reply", "*OPT?"),
        ("C-V after Ctrl-C", "terminator within a reply", ":CVU:DATA:STATUS?"),
    ],
)
@pytest.mark.slow
def test_a_fault_where_it_is_hardest_to_see(scenario, mishap, command, tmp_path):
    steps = [step for step in steps_of(scenario) if undisturbed(scenario)[0][step] == command]
    assert steps
    for step in steps:
        try_mishap(scenario, mishap, step, tmp_path / f"{step}.h5")


def nothing(*_, **__):
    pass


@pytest.mark.parametrize(
    ("owner", "name", "stand_in", "scenario", "mishap", "command", "complaint"),
    [
        (engine._Engine, "_switch_off_after", nothing, "6487", "SIGTERM", "READ?", "output is on"),
        (engine._Engine, "_switch_off_after", nothing, "C-V", "Ctrl-C", ":CVU:DATA:Z?", "output is on"),
        (LinkedInstrument, "reconnect", nothing, "user mode", "dropped connection", "TI1", "could have been"),
        (Keithley6487, "_switch_off_unconfirmed", nothing, "6487", "mute for good", "READ?", "output is on"),
        (Keithley4200, "_switch_off_unconfirmed", nothing, "user mode", "mute for good", "TI1", "output is on"),
        (pacing.Ramp, "retreat", nothing, "user mode", "Ctrl-C", "TI1", "ramp was too fast"),
        (Keithley4200, "points_left", lambda *_: (), "system mode", "Ctrl-C", "RD 'IA',2", "point was lost"),
        (RunWriter, "append", nothing, "6487", "stop", "READ?", "point was lost"),
        (RunWriter, "finish", nothing, "6487", "instrument error", "READ?", "does not say"),
        (engine.Interrupts, "allowed", lambda _: nullcontext(), "6487", "Ctrl-C", "*RST", "went on"),
    ],
)
@pytest.mark.slow
def test_the_judge_notices_a_missing_safeguard(
    owner, name, stand_in, scenario, mishap, command, complaint, monkeypatch, tmp_path
):
    commands, _ = undisturbed(scenario)
    step = max(index for index, sent in enumerate(commands) if sent == command)
    try_mishap(scenario, mishap, step, tmp_path / "guarded.h5")
    monkeypatch.setattr(owner, name, stand_in)
    with pytest.raises(AssertionError, match=complaint):
        try_mishap(scenario, mishap, step, tmp_path / "unguarded.h5")
