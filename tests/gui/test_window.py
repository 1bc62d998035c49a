"""The window's frame, and the window as a program."""

import signal
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QMessageBox

from schottkylab import read
from schottkylab.gui.plots import ThemedPlot
from schottkylab.gui.theme import DARK, LIGHT, colours
from schottkylab.gui.window import MainWindow
from schottkylab.gui.wording import as_fields
from schottkylab.sim import Fault, serve
from schottkylab.storage.finding import warning
from tests.gui.analysing import diode_file

# `schottkylab gui` with its settings in a folder of the test's, and with `act(window)` called once it is up.
PROGRAM = """
import sys
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox
from schottkylab.cli import main
from schottkylab.gui.window import MainWindow
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, sys.argv[1])
application = QApplication([])
{act}
QTimer.singleShot(0, lambda: act(next(w for w in application.topLevelWidgets() if isinstance(w, MainWindow))))
main(["gui", *sys.argv[3:]])
"""
MEASURE = """
from schottkylab.instruments import Keithley6487
Keithley6487.__init__.__kwdefaults__["timeout_s"] = 120  # the test withholds a reading
def act(window):
    setup = window.measure.setup
    setup.folder.setText(sys.argv[1])
    for box, place in ((setup.form.instrument, setup.form.instrument.findData("6487")), (setup.form.source, 0)):
        box.setCurrentIndex(place)
        box.activated.emit(place)
    setup.form.inputs["connection.address"].selectAll()
    QTest.keyClicks(setup.form.inputs["connection.address"], sys.argv[2])
    setup.start_button.click()
    window.closeEvent = lambda event: (MainWindow.closeEvent(window, event), print("closing", flush=True))[0]
"""
FAIL = """
def act(window):
    def report():
        print(window.findChild(QMessageBox).text(), *window.analyse.session.files, sep="\\n", flush=True)
    window.analyse.session.changed.connect(report)
    raise ZeroDivisionError("<b>oops")
"""
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals")


@pytest.fixture
def program(tmp_path):
    started = []

    def start(act, *arguments):
        heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        command = [sys.executable, "-c", heed + PROGRAM.format(act=act), str(tmp_path), *map(str, arguments)]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8"))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@needs_signals
def test_a_signal_in_mid_run_closes_the_window_with_the_output_off(program, tmp_path):
    reached, go_on = threading.Event(), threading.Event()
    with serve("6487", "ideal") as server:
        instrument = server.instrument
        server.inject(Fault("call", at=r"^READ\?", skip=6, callback=lambda: (reached.set(), go_on.wait(120))))
        process = program(MEASURE, server.address)
        assert reached.wait(120)
        assert instrument.output_on
        process.send_signal(signal.SIGTERM)
        assert process.stdout.readline() == "closing\n"
        go_on.set()
        assert process.wait(120) == 130
        assert not server.instrument.output_on
    (run,) = tmp_path.rglob("*.h5")
    assert len(read(run)[0]) == 5


@needs_signals
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_a_fault_is_shown_and_the_idle_window_lives_until_a_signal(program, tmp_path, name):
    if signal.getsignal(getattr(signal, name)) == signal.SIG_IGN and name == "SIGHUP":
        pytest.skip("under nohup, SIGHUP stays ignored")
    process = program(FAIL, "", diode_file(tmp_path / "d1.csv"))
    assert "ZeroDivisionError: <b>oops" in process.stdout.readline()
    assert process.stdout.readline().strip().endswith("d1.csv")
    process.send_signal(getattr(signal, name))
    assert process.wait(120) == 130


def test_faults_get_one_box_that_blocks_nothing(window):
    for _ in range(3):
        window.faulted.emit(ValueError("<b>odd"))
    (box,) = window.findChildren(QMessageBox)
    assert (box.isVisible(), box.isModal(), box.textFormat()) == (True, False, Qt.TextFormat.PlainText)
    box.close()


def test_theme_reaches_the_plots_and_is_remembered(user, settings, qtbot, tmp_path):
    user.open(diode_file(tmp_path / "d1.csv", header=""))
    for mode, look in (("light", LIGHT), ("dark", DARK)):
        user.window.theme_actions[mode].trigger()
        assert user.tab.plots.figure.grab().toImage().pixelColor(3, 3) == QColor(look.paper)
        assert look.warning in user.tab.results.card.toHtml()
        assert user.window.measure.safety_bar.isVisible()
    qtbot.addWidget(again := MainWindow(settings))
    assert (colours(), again.theme_actions["dark"].isChecked()) == (DARK, True)
    again.theme_actions["system"].trigger()
    assert colours() is LIGHT


@pytest.mark.parametrize("look", [LIGHT, DARK])
def test_text_has_the_contrast_of_wcag_aa(look):
    def luminance(colour):
        linear = (c / 12.92 if c < 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(colour).getRgbF()[:3])
        return sum(weight * c for weight, c in zip((0.2126, 0.7152, 0.0722), linear, strict=True)) + 0.05

    for tone in ("ink", "soft", "ok", "warning", "error"):
        for ground in (look.paper, look.panel):
            darker, lighter = sorted(map(luminance, (look.of(tone), ground)))
            assert lighter / darker > 4.5


@pytest.mark.parametrize(
    ("settings", "on_measure_tab", "shown"),
    [
        (["area", "diameter"], False, " Fields: “Area”, “Diameter”."),
        (["temperature", "polarity"], True, " Fields: “Temperature”, “Forward bias” (Analyse tab)."),
        (["fit_range"], False, " Field: “Fit range”."),
        (["manifest"], False, " To use a manifest, open it."),
        (["compensation"], False, " Command: schottkylab compensate."),
        ([], False, ""),
    ],
)
def test_a_finding_names_fields_and_leaves_the_users_text_alone(settings, on_measure_tab, shown):
    finding = warning("code", "Check the file --area.csv.", settings=settings)
    text = finding.text(lambda keys: as_fields(keys, on_measure_tab=on_measure_tab))
    assert text == f"Check the file --area.csv.{shown}"


def test_ticks_carry_their_own_powers_of_ten(qtbot):
    qtbot.addWidget(plot := ThemedPlot())
    plot.set_axes("Capacitance (F)", "Current (A)", y_scale="log")

    def labels(side, low, high):
        axis = plot.getAxis(side)
        return axis.tickStrings(axis.tickValues(low, high, 400)[0][1], 1, 1)

    assert labels("left", -9.2, -5.9) == ["10⁻⁹", "10⁻⁸", "10⁻⁷", "10⁻⁶"]
    assert "2×10⁻¹¹" in labels("bottom", 0, 4e-11)
    assert labels("left", -1e9, 1e9)


def test_window_fits_a_small_screen_whatever_the_names(user, tmp_path):
    user.open(diode_file(tmp_path / f"{'long' * 40}.csv"))
    user.type("device", "name" * 60)
    user.type("material", "x" * 200)
    QApplication.processEvents()
    least = user.window.minimumSizeHint()
    assert (least.width() <= 1280, least.height() <= 660) == (True, True)
