import html
import json
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from schottkylab import Curve, Device, analyze, read, write_report
from schottkylab.analysis.core.analysis import Analysis
from schottkylab.analysis.report.command import quoted
from schottkylab.cli import app
from tests.analysis.curves import VOLTS, diode_current, noisy, typical
from tests.analysis.report.samples import curve_analysis

WINDOWS = {"line": (0.1 + 0.02, 0.3), "best": (0.05, 1.0)}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page_of(analysis):
    return html.unescape(write_report(analysis, "report.html").read_text(encoding="utf-8"))


def repeated(analysis):
    page = page_of(analysis)
    assert "Fit range set by hand" in page
    program, *arguments = shlex.split(re.search('<pre class="command">(.*?)</pre>', page, re.DOTALL)[1])
    done = CliRunner().invoke(app, [*arguments, "--json"])
    assert (program, done.exit_code) == ("schottkylab", 0), done.output
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", ["wafer 3, D7", "-$x$ 'a' \"b\" 50%"])
def test_the_reports_command_gives_the_same_results(name):
    volts, amps = typical()
    np.savetxt("my diode.txt", np.c_[-1e3 * amps, -volts])
    Path("m.csv").write_text("file,material\nmy diode.txt,n-Si\n", encoding="utf-8")
    device = Device(name=name, diameter_cm=0.1 / 3, temperature_K=298.15, area_error_percent=5, doping_cm3=1e16)
    options = {"voltage_column": 2, "current_column": 1, "current_unit": "mA"}
    analysis = analyze(
        manifest="m.csv", device=device, windows=WINDOWS, polarity="negative", read_options=options, plots=False
    )
    assert "barrier_eV" in analysis.curves[0].best
    assert repeated(analysis) == analysis.to_dict()


def test_curves_in_memory_get_a_command_only_if_their_file_holds_them():
    np.savetxt("d.csv", np.transpose(typical()), delimiter=",", header="V,I", comments="")
    (curve,) = read("d.csv", device=Device(area_cm2=0.01, material="n-Si"))
    analysis = analyze(curve, windows=WINDOWS, plots=False)
    assert repeated(analysis) == analysis.to_dict()
    for changed in (replace(curve, current_A=2 * curve.current_A), Curve(*typical())):
        page = page_of(analyze(changed, windows=WINDOWS, plots=False))
        assert "no command repeats this" in page
        assert "schottkylab analyze" not in page


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no POSIX shell")
@pytest.mark.parametrize("word", ["a b", "50%_a", "<b>&;*", "it's", "$x$", 'a"b', "a\\", "two\nlines", "Ş", "@a,b"])
def test_a_shell_gets_each_word_back(word):
    command = next(iter(quoted(["printf", "%s", word]).values()))
    assert subprocess.check_output(["sh", "-c", command]).decode() == word


def test_windows_shells_get_their_own_quoting_only_where_they_must():
    assert quoted(["x", "C:/my data/a.h5"]) == {"any shell": 'x "C:/my data/a.h5"'}
    assert quoted(["x", "$a's"])["PowerShell"] == "x '$a''s'"


def test_a_table_that_the_best_estimate_shares_is_shown_once():
    item = curve_analysis(plots=False)
    assert page_of(Analysis(curves=(replace(item, best=item.methods["bohlin"]),))).count("Each γ") == 1


@pytest.mark.parametrize(("name", "kelvin", "told"), [("D1", 300, False), ("D2", 300, True), ("D1", 350, True)])
def test_a_reverse_sweep_is_told_to_sweep_forward_only_if_none_is_here(name, kelvin, told):
    volts = np.linspace(-3, -0.02, 80)
    reverse = Curve(volts, noisy(diode_current(volts)), device=Device(name=name, temperature_K=kelvin), source="r.h5")
    forward = Curve(VOLTS, typical()[1], device=Device(name="D1", temperature_K=300), source="f.h5")
    text = analyze([reverse, forward], plots=False).to_json()
    assert ("Sweep forward too" in text, "those of f.h5" in text) == (told, not told)
