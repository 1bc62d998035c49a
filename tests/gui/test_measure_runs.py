"""Single sweeps from the window, and every way in which one can end."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit

from schottkylab import analyze
from schottkylab.analysis.core.rounding import with_error
from schottkylab.gui.launch import on_console_event
from schottkylab.sim import Fault
from schottkylab.storage import Flag, read
from tests.gui import measure_bench
from tests.gui.analysing import PATIENCE_MS, diode_file

bench = measure_bench.bench

both = pytest.mark.parametrize("model", ["6487", "4200"])
LIVE = "THE OUTPUT MAY STILL BE LIVE"
CTRL_C_EVENT, CTRL_CLOSE_EVENT = 0, 2


def ready(bench, model, diode="ideal"):
    bench.connect(model, diode)
    bench.type({"iv.start": "-0.2", "iv.stop": "0.6", "iv.step": "20mV"})


def start_and_linger(bench):
    bench.type({"iv.delay": "1000"})
    bench.start()
    bench.until(lambda: bench.server.instrument.output_voltage_V)


def lose_for_good(bench, model):
    ready(bench, model)
    bench.strike_after(5, "refuse")
    bench.start()
    bench.finish()


def test_the_first_start_simulates_says_so_and_ends_with_a_report(bench):
    bench.draw_reports()
    assert bench.bar.simulated.isVisible()
    assert bench.indicator == "Simulator idle"
    bench.type({"iv.start": "0", "iv.stop": "0.4", "iv.step": "20mV"})
    bench.start()
    bench.finish()
    assert bench.curve.metadata["simulated"]
    assert "Simulated" in bench.run.plot.key.text()
    assert "SIMULATED" in bench.run.results.toPlainText()
    bench.click(bench.run.report_button)
    (report,) = bench.opened
    assert "Ideality factor" in Path(report).read_text(encoding="utf-8")
    with bench.qtbot.waitSignal(bench.tab.analyse_requested) as sent:
        bench.click(bench.run.analyse_button)
    assert sent.args == [bench.files]
    assert bench.window.tabs.currentWidget() is bench.window.analyse


@both
def test_an_iv_run_is_saved_plotted_and_analysed(bench, model):
    ready(bench, model)
    bench.type({"device.name": "<b>D1", "device.diameter": "1mm", "device.material": "n-Si"})
    bench.type({"device.temperature": "300"})
    assert not bench.server.instrument.commands
    bench.start()
    bench.finish()
    curve, simulator = bench.curve, bench.server.instrument
    assert (len(curve), curve.metadata["outcome"], curve.device.name) == (41, "completed", "<b>D1")
    assert (simulator.output_on, simulator.peak_voltage_V) == (False, pytest.approx(0.6))
    assert bench.indicator == "Output off"
    assert not bench.bar.simulated.isVisible()

    plot = bench.run.plot
    np.testing.assert_array_equal(plot.line.getOriginalDataset(), [curve.voltage_V, abs(curve.current_A)])
    limited = curve.voltage_V[curve.flags & Flag.COMPLIANCE.value > 0]
    assert limited.size
    np.testing.assert_array_equal(plot.marks[Flag.COMPLIANCE].getOriginalDataset()[0], limited)
    plot.view.setCurrentText("I-V, linear")
    np.testing.assert_array_equal(plot.line.getData()[1], curve.current_A)

    stored = json.loads(bench.files[0].with_name("study.json").read_text(encoding="utf-8"))
    barrier = stored["curves"][0]["best"]["parameters"]["barrier_eV"]
    assert barrier["value"] == pytest.approx(0.8, abs=0.002)
    shown = bench.run.results.toPlainText()
    assert with_error(barrier["value"], barrier["stderr"], typeset=True, unit="eV") in shown
    assert "<b>D1" in shown
    assert "Best estimate: ok" in shown
    assert "“Area uncertainty”" in shown
    assert not any(text in shown for text in ("--", "Incomplete"))


def test_a_cv_run_takes_a_curve_at_each_frequency_and_is_not_called_off_between_them(bench):
    bench.connect("4200")
    for tick in bench.form.ticks.values():
        bench.click(tick)
    bench.type({"cv.step": "0.25", "cv.frequency": "100kHz, 1MHz", "device.diameter": "1mm", "device.material": "n-Si"})
    seen = []
    bench.tab.runner.output_changed.connect(lambda *_: seen.append(bench.indicator))
    bench.start()
    bench.finish()
    assert seen == ["OUTPUT ON", "Output may go on", "OUTPUT ON", "Output off"]
    slow, fast = (read(file)[0] for file in bench.files)
    assert (slow.frequency_Hz[0], fast.frequency_Hz[0], len(fast)) == (1e5, 1e6, 13)
    assert not bench.server.instrument.output_on
    plot = bench.run.plot
    assert "Capacitance (pF)" in plot.plot.getAxis("left").labelText
    np.testing.assert_allclose(plot.line.getData()[1], fast.capacitance_F * 1e12)
    np.testing.assert_allclose(plot.earlier.getData()[1][:13], slow.capacitance_F * 1e12)
    assert bench.run.results.toPlainText().count("Built-in voltage") == 2


def test_the_4200s_own_sweep_is_plotted_and_replaces_simulated_curves(bench, tmp_path):
    bench.type({"iv.step": "1"})
    bench.start()
    bench.finish()
    bench.connect("4200")
    recipe = 'format = 1\ninstrument = "4200"\niv = {start = 0, stop = 0.6, step = 0.02, system_mode = true}'
    (tmp_path / "fast.toml").write_text(recipe, encoding="utf-8")
    bench.load(tmp_path / "fast.toml")
    bench.start()
    bench.finish()
    (curve,) = (read(file)[0] for file in bench.files if "simulated" not in file.name)
    assert any(command.startswith("ME") for command in bench.server.instrument.commands)
    np.testing.assert_array_equal(bench.run.plot.line.getOriginalDataset()[0], curve.voltage_V)
    assert bench.run.plot.key.text() == f"▲ in compliance ({np.count_nonzero(curve.flags)})"


def test_a_second_start_leaves_the_first_run_alone(bench):
    ready(bench, "6487", "open")
    bench.start()
    bench.finish()
    assert "probe" in bench.run.notes.toPlainText()
    before = {file: file.read_bytes() for file in bench.folder.rglob("*.*")}
    bench.start()
    bench.finish()
    assert len({file.parent for file in bench.files}) == 2
    assert before == {file: file.read_bytes() for file in before}
    assert "earlier" in bench.run.plot.key.text()
    bench.click(bench.run.plot.clear_button)
    assert bench.run.plot.earlier.getData()[0] is None
    bench.type({"connection.address": "ASRL3::INSTR"})
    assert bench.indicator == "Output not checked"


@pytest.mark.parametrize(("model", "how"), [("6487", "button"), ("4200", "key")])
def test_stop_works_from_the_other_tab_and_keeps_the_points(bench, model, how):
    ready(bench, model)
    go_on = bench.pause_after(5)
    assert bench.indicator == "OUTPUT ON"
    assert "point 5 of 41" in bench.run.status.text()
    assert "left" in bench.run.status.text()
    assert not any(button.isEnabled() for button in (bench.setup.start_button, bench.setup.load_button))
    bench.window.tabs.setCurrentWidget(bench.window.analyse)
    if how == "button":
        bench.click(bench.bar.stop_button)
    else:
        with bench.qtbot.waitActive(bench.window, timeout=PATIENCE_MS):
            bench.window.activateWindow()
        bench.qtbot.keyClick(bench.window, Qt.Key.Key_Escape)
    assert (bench.indicator, bench.bar.activity.text()) == ("OUTPUT ON", "Stopping…")
    go_on.set()
    bench.finish()
    assert not bench.server.instrument.output_on
    assert (len(bench.curve), bench.curve.metadata["outcome"]) == (6, "stopped")
    assert bench.indicator == "Output off"
    assert "Incomplete run, with 6 points saved. Cut short." in bench.run.results.toPlainText()


@both
def test_closing_in_mid_run_waits_for_the_output_to_go_off(bench, model):
    ready(bench, model)
    go_on = bench.pause_after(5)
    assert not bench.window.close()
    assert bench.window.isVisible()
    go_on.set()
    bench.until(lambda: not bench.window.isVisible())
    assert not bench.server.instrument.output_on
    assert (len(bench.curve), bench.curve.metadata["outcome"]) == (6, "stopped")


@pytest.mark.parametrize("on_signal", [False, True])
def test_unsaved_corrections_never_stand_between_closing_and_switching_off(bench, user, tmp_path, on_signal):
    ready(bench, "6487")
    go_on = bench.pause_after(5)
    user.open(diode_file(tmp_path / "d1.csv"))
    user.type("temperature", "310")
    bench.window.close_without_asking() if on_signal else bench.window.close()
    assert (user.question, bench.tab.runner.is_stopping) == (None, True)
    go_on.set()
    bench.finish()
    assert not bench.server.instrument.output_on
    assert bench.window.isVisible() == (user.question is not None) == (not on_signal)


def test_a_file_dialogs_own_message_does_not_lock_stop(bench, user, tmp_path):
    ready(bench, "6487")
    start_and_linger(bench)
    user.tab.toolbar.open_files.trigger()
    dialog = user.tab.findChild(QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "missing.csv"))
    dialog.accept()  # returns when its message has gone
    assert QApplication.activeModalWidget() is None
    assert "missing.csv" in user.message


def test_stop_and_wait_needs_no_event_loop(bench):
    ready(bench, "6487")
    start_and_linger(bench)
    bench.tab.stop_and_wait()
    assert not bench.server.instrument.output_on
    assert bench.tab.may_close()


def test_a_closing_console_is_held_until_the_output_is_off_and_needs_no_event_loop(bench):
    ready(bench, "6487")
    start_and_linger(bench)
    with ThreadPoolExecutor(1) as windows:
        assert not windows.submit(on_console_event, bench.tab.runner, CTRL_C_EVENT).result()
        assert not bench.tab.runner.is_stopping
        assert windows.submit(on_console_event, bench.tab.runner, CTRL_CLOSE_EVENT).result()
    assert not bench.server.instrument.output_on


def test_a_closing_console_cuts_a_ramp_short(bench, monkeypatch):
    monkeypatch.setattr("schottkylab.acquisition.safe_state._GRACE_S", 0.0)
    ready(bench, "6487")
    bench.click(bench.form.more)
    bench.type({"limits.ramp_rate": "1V/s"})
    start_and_linger(bench)
    bench.until(lambda: bench.server.instrument.output_voltage_V < -0.19)
    assert on_console_event(bench.tab.runner, CTRL_CLOSE_EVENT)
    assert not bench.server.instrument.output_on
    bench.finish()
    assert "faster than the ramp rate: the console was closed" in bench.run.notes.toPlainText()


def test_a_pause_between_curves_is_not_called_off_by_a_stop_that_came_too_late_for_the_next(bench):
    ready(bench, "6487")
    bench.click(bench.form.more)
    bench.type({"iv.repeats": "2"})
    reached, go_on, seen = threading.Event(), threading.Event(), []
    bench.strike_after(41 + 5, "call", callback=lambda: (reached.set(), go_on.wait(120)))
    bench.tab.runner.output_changed.connect(lambda *_: seen.append(bench.indicator))
    bench.start()
    assert reached.wait(120)  # the window has heard nothing meanwhile
    bench.click(bench.bar.stop_button)
    go_on.set()
    bench.finish()
    assert seen == ["OUTPUT ON", "Output may go on", "OUTPUT ON", "Output off"]


@pytest.mark.parametrize("fault", ["drop", "refuse"])
def test_a_failed_sweep_shows_what_its_points_give(bench, fault):
    ready(bench, "6487")
    bench.strike_after(25, fault)
    bench.start()
    bench.until(lambda: bench.run.results.result)
    shown, n = bench.run.results.toPlainText(), analyze(bench.files).curves[0].best["n"]
    assert "Incomplete run, with 25 points saved. The sweep failed." in shown
    assert with_error(n.value, n.stderr, typeset=True) in shown


@both
def test_a_dropped_connection_leaves_the_output_off_and_the_points_saved(bench, model):
    ready(bench, model)
    bench.strike_after(5, "drop")
    bench.start()
    bench.finish()
    assert not bench.server.instrument.output_on
    assert (len(bench.curve), bench.curve.metadata["outcome"]) == (5, "failed")
    assert bench.indicator == "Output off"
    assert bench.server.address in bench.run.notes.toPlainText()
    assert "--resume" not in bench.run.notes.toPlainText()
    assert all(button.isEnabled() for button in (bench.setup.start_button, bench.run.analyse_button))


@both
def test_a_lost_instrument_is_a_warning_that_lasts_until_it_is_switched_off(bench, model):
    lose_for_good(bench, model)
    assert bench.server.instrument.output_on
    assert len(bench.curve) == 5
    bench.choose(bench.form.source, "ideal")
    assert not bench.window.close()
    bench.click(bench.bar.retry_button)
    bench.finish()
    assert bench.indicator == LIVE
    assert not bench.bar.simulated.isVisible()
    assert not bench.setup.start_button.isEnabled()
    bench.choose(bench.form.source, None)
    bench.server.mend()
    bench.click(bench.bar.retry_button)
    bench.finish()
    assert not bench.server.instrument.output_on
    assert bench.indicator == "Output off"
    assert bench.window.close()


def test_the_users_word_ends_the_warning_but_is_not_taken_for_off(bench, caplog):
    lose_for_good(bench, "6487")
    bench.tab.stop_and_wait()
    assert LIVE in caplog.text
    bench.click(bench.bar.by_hand_button)
    assert bench.indicator == "Output not checked"
    assert bench.window.close()


def test_a_window_that_is_closing_stays_if_the_output_cannot_be_switched_off(bench):
    ready(bench, "6487")
    start_and_linger(bench)
    bench.give_up_soon()
    bench.server.inject(Fault("refuse"))
    bench.window.close()
    bench.finish()
    assert bench.server.instrument.output_on
    assert bench.window.isVisible()
    assert bench.indicator == LIVE


def test_an_instrument_that_never_answers_is_not_called_off(bench):
    ready(bench, "6487")
    bench.server.inject(Fault("refuse"))
    bench.start()
    bench.finish()
    assert bench.indicator == "Output not checked"
    assert bench.server.address in bench.run.notes.toPlainText()
    assert not bench.folder.exists()


def test_a_folder_that_cannot_be_made_is_named_and_no_output_goes_on(bench):
    ready(bench, "6487")
    bench.folder.write_text("a file", encoding="utf-8")
    bench.start()
    bench.finish()
    assert bench.folder.name in bench.run.notes.toPlainText()
    assert bench.server.instrument.peak_voltage_V == 0
    assert bench.setup.start_button.isEnabled()
