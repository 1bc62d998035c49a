"""`schottkylab compensate`, and what later C-V sweeps apply and record."""

import numpy as np
import pytest
from typer.testing import CliRunner

from schottkylab.acquisition import CV, Sweep, acquire
from schottkylab.cli import app
from schottkylab.compensate import compensate
from schottkylab.instruments import InstrumentError, Keithley4200
from schottkylab.instruments.k4200 import kxci
from schottkylab.sim import Fault, Options4200, load_diode, serve
from schottkylab.storage import read
from tests.app.test_commands import run

STRAY_F = 1.5e-12
SMALL = load_diode("ideal").under(area_cm2=3.14e-4)
TRUE_F = (1 / SMALL.impedance_ohm(-1.0, 1e6)).imag / (2e6 * np.pi)


@pytest.fixture
def bench(request, monkeypatch, tmp_path):
    monkeypatch.setenv("SCHOTTKYLAB_STATE", str(tmp_path / "state"))
    monkeypatch.setattr(kxci, "_ANNOUNCEMENT_S", 0.05)  # this simulator takes no time
    switches = {"stray_capacitance_F": STRAY_F, "compensation_stored": False} | getattr(request, "param", {})
    with serve("4200", SMALL, options=Options4200(**switches), lead_resistance_ohm=40.0) as server:
        yield server
        assert not server.instrument.output_on


def acquire_with(bench, on_the_leads, **cabling):
    """`on_the_leads` says what the operator has connected at each prompt."""

    def is_ready(kind):
        assert not bench.instrument.output_on
        bench.instrument.diode = on_the_leads[kind]
        return True

    said = []
    connection = {"address": bench.address, "simulate": None, "connection": {}}
    compensate(list(on_the_leads), is_ready=is_ready, on_result=said.append, **connection, **cabling)
    return said


def sweep(bench, folder, count=1, **options):
    """The capacitances at −1 V, the settings that were recorded, and the notes."""
    bench.instrument.diode, notes, path = SMALL, [], folder / f"{len(list(folder.iterdir()))}.h5"
    with Keithley4200(bench.address) as analyser:
        acquire(analyser, [CV(Sweep((-1.0,) * count), options=options)], path, on_note=notes.append)
    (curve,) = read(path)
    return curve.reading, curve.metadata["settings"], " ".join(notes)


def close_to(capacitance_F):
    return pytest.approx([capacitance_F], rel=0.005, abs=0)


@pytest.mark.parametrize("bench", [{}, {"compensation_shows_busy": False}, {"rpms": True}], indirect=True, ids=str)
@pytest.mark.parametrize("cabling", [{}, {"cable_length_m": "custom", "ac_terminal": "low"}], ids=str)
def test_later_sweeps_apply_and_record_what_was_acquired(bench, cabling, tmp_path):
    before, settings, _ = sweep(bench, tmp_path, **cabling)
    assert (list(before), settings["corrections"]) == (close_to(TRUE_F + STRAY_F), "none")
    said = acquire_with(bench, {"open": "open", "short": "short"}, **cabling)
    assert said[0].startswith("Open: 1.") and said[1].startswith("Short: 40.")
    after, settings, notes = sweep(bench, tmp_path, **cabling)
    # The "open" preset has 0.2 pF of its own, which the diode lacks.
    left_F = TRUE_F + STRAY_F - settings["open_compensation"]["before_F"]
    assert (list(after), settings["corrections"]) == (close_to(left_F), "open, short")
    assert "Compensation applied: open of 20" in notes
    assert list(sweep(bench, tmp_path, corrections=["none"], **cabling)[0]) == close_to(TRUE_F + STRAY_F)


def test_a_correction_without_a_record_is_not_recorded_as_a_fact(bench, tmp_path):
    found, settings, notes = sweep(bench, tmp_path, corrections=["open"])
    assert (list(found), settings["corrections"]) == (close_to(TRUE_F + STRAY_F), "open (unconfirmed)")
    assert "schottkylab compensate" in notes


def test_compensation_of_other_cabling_is_not_applied(bench, tmp_path):
    acquire_with(bench, {"open": "open"})
    acquire_with(bench, {"short": "short"}, cable_length_m=3)
    _, settings, notes = sweep(bench, tmp_path, cable_length_m=3)
    assert settings["corrections"] == "short"
    assert "open compensation is not applied: it was acquired with cable 1.5 m" in notes


def test_a_custom_cable_needs_its_open_first(bench):
    with pytest.raises(InstrumentError, match="acquire that first"):
        acquire_with(bench, {"short": "short"}, cable_length_m="custom")


@pytest.mark.parametrize("bench", [{"noise_factor": 30}], indirect=True)
def test_noise_does_not_pass_for_a_diode(bench):
    assert all("Open: 1." in acquire_with(bench, {"open": "open"})[0] for _ in range(5))


@pytest.mark.parametrize("text", ["{", "[1]", '{"open": 3}', '{"open": {"time": "now"}}'])
def test_a_damaged_record_counts_as_none(bench, tmp_path, text):
    acquire_with(bench, {"open": "open"})
    (record,) = (tmp_path / "state" / "compensation").iterdir()
    record.write_text(text)
    assert sweep(bench, tmp_path)[1]["corrections"] == "none"


@pytest.mark.parametrize(
    ("kind", "left_on", "complaint"),
    [
        ("open", SMALL, "diode is still connected"),
        ("open", SMALL.under(area_cm2=1e-5), "diode is still connected"),
        ("open", "short", "not open"),
        ("short", "ideal", "not shorted"),
        ("short", SMALL.under(area_cm2=2).replace(series_resistance_ohm=1), "a diode or a capacitor"),
    ],
    ids=["diode", "tiny diode", "short", "not shorted", "large diode"],
)
def test_the_wrong_thing_on_the_leads_leaves_the_stored_data_alone(bench, kind, left_on, complaint):
    with pytest.raises(InstrumentError, match=complaint):
        acquire_with(bench, {kind: left_on})
    assert not any("CABLE:COMP" in command for command in bench.instrument.commands)


def test_probes_that_move_meanwhile_are_an_error_and_nothing_is_applied(bench, tmp_path):
    bench.inject(Fault("call", at="CORRECT 1", callback=lambda: setattr(bench.instrument, "diode", SMALL)))
    with pytest.raises(InstrumentError, match=r"pF after\. It has not worked"):
        acquire_with(bench, {"open": "open"})
    bench.mend()
    assert sweep(bench, tmp_path)[1]["corrections"] == "none"


def test_a_short_beyond_the_cvus_range_is_acquired_and_said_to_be_unchecked(bench):
    bench.inject(Fault("garble", at=":CVU:DATA:STATUS", lasting=True, rewrite=lambda _: b"65536"))
    assert "cannot be checked" in acquire_with(bench, {"short": "short"})[0]


@pytest.mark.parametrize(
    ("typed", "status", "acquired"), [("\nyes\nm\ns\n", 0, [":CVU:CABLE:COMP:OPEN 3"]), ("s\n", 1, []), ("", 1, [])]
)
def test_the_command_waits_for_an_answer_before_each(bench, typed, status, acquired):
    bench.instrument.diode = "open"
    done = CliRunner().invoke(app, ["compensate", "--address", bench.address, "--cable-length", "3m"], input=typed)
    assert done.exit_code == status and "Lift both probes" in done.stderr and "one clean piece" in done.stderr
    assert [command for command in bench.instrument.commands if "CABLE:COMP" in command] == acquired


def test_a_dry_run_asks_nothing_and_keeps_no_record(monkeypatch, tmp_path):
    monkeypatch.setenv("SCHOTTKYLAB_STATE", str(tmp_path))
    done = run("compensate", "--simulate", "open")
    assert done.exit_code == 0 and "dry run" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        (["--cable-length", "5m"], "3m (which covers 2.5 to 5 m)"),
        (["--cable-length", "2"], "cable length"),
        (["--cviv", "12"], "as in 1,2"),
        (["--ac-terminal", "left"], "AC terminal"),
        (["--correction", "load"], "open"),
    ],
    ids=str,
)
def test_impossible_cabling_is_refused(option, complaint):
    done = run("compensate", "--simulate", "open", *option)
    assert done.exit_code == 2 and complaint in done.stderr


@pytest.mark.parametrize("bench", [{"chuck": "low"}], indirect=True)
def test_the_ac_source_on_the_chuck_is_the_quiet_choice(bench, tmp_path):
    scatter_F = {end: np.std(sweep(bench, tmp_path, 20, ac_terminal=end)[0]) for end in ("low", "high")}
    assert scatter_F["high"] > 4 * scatter_F["low"]
