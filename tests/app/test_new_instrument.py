"""An instrument that the source has never heard of reaches every command, by its declaration alone."""

import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from schottkylab import read, sim
from schottkylab.acquisition import Recipe
from schottkylab.check import check_bench
from schottkylab.instruments.models import MODELS
from schottkylab.study import run_recipe
from tests import toy_instrument
from tests.support import ROOT

with_the_toy = toy_instrument.with_the_toy

SWEEP = {"start": 0, "stop": 0.3, "step": 0.05}


@pytest.fixture
def command(with_the_toy, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("schottkylab.analysis.report.write_report", lambda _, path: path)  # for speed
    app = with_the_toy("schottkylab.cli").app
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_the_command_line_takes_it(command):
    shown = " ".join(command("iv --help").stdout.split())
    assert "6487|4200|toy" in shown and "--guard V toy: the guard ring's voltage. Default: 0." in shown
    assert "--nplc N 6487, 4200: integration time" in shown
    line = "--simulate ideal --start 0 --stop 0.3 --step 0.05 --guard 200mV -o run.h5"
    assert command(f"iv --instrument 6487 {line}").exit_code == 2
    assert command(f"iv --instrument toy {line}").exit_code == 0
    (curve,) = read("run.h5")
    assert (len(curve), curve.metadata["settings"]["guard_V"]) == (7, 0.2)
    assert command("leads --instrument toy --simulate short --socket 2").exit_code == 0


def test_the_check_finds_it_and_runs_its_own_trials(command):
    result = command("check --instrument toy --simulate ideal --socket 2")
    assert "passed  Toy's socket: 2" in result.stdout and "The simulated toy passed" in result.stdout
    with sim.serve("toy") as server:
        found = check_bench(server.address, connection={"timeout_s": 0.5}, socket=1)
    assert (found.instrument, found.passed) == ("toy", True)


def test_it_is_refused_what_it_does_not_declare(command, monkeypatch):
    monkeypatch.setitem(MODELS, "toy", replace(toy_instrument.MODEL, iv=None))
    sweep = "--start 0 --stop 1 --step 1 -o run.h5"
    needs = {f"iv {sweep}": "current", "leads": "current", f"cv {sweep}": "capacitance", "compensate": "capacitance"}
    for line, quantity in needs.items():
        result = command(f"{line} --instrument toy --simulate ideal")
        assert result.exit_code == 2 and f"cannot measure {quantity}. That takes the " in result.stderr


def test_a_recipe_takes_it_and_is_held_to_its_limits(with_the_toy, tmp_path):
    def problems(model="toy", **changes):
        return Recipe.problems({"format": 1, "instrument": model, "iv": SWEEP | changes})

    assert problems(guard=3) == {"iv.guard": "It is 3; give 0 to 2 V."}
    assert problems(guard=1) == {"iv.guard": "The guard is above the whole sweep."}
    assert list(problems(stop=4, nplc=1)) == ["iv.stop", "iv.nplc"]
    assert problems("4200", guard=1) == {"iv.guard": "This is a setting of the toy. Leave it out for the 4200."}
    recipe = Recipe({"format": 1, "instrument": "toy", "iv": SWEEP | {"guard": "0.1V"}})
    (file,) = run_recipe(recipe, tmp_path, simulate="ideal", report=False).files
    assert read(file)[0].metadata["settings"]["guard_V"] == 0.1


def test_a_procedure_takes_it(with_the_toy, tmp_path):
    values = {"instrument": "toy", "simulate": "ideal", "guard": "1V", "socket": "2", "report": False, **SWEEP}
    procedure = with_the_toy("schottkylab.procedures").IVProcedure(run_file=str(tmp_path / "run.h5"), **values)
    procedure.emit, procedure.should_stop = lambda *_: None, lambda: False
    procedure.execute()
    assert read(procedure.run.path)[0].metadata["settings"] == {"guard_V": 1, "socket": 2}


def test_few_files_beyond_the_drivers_and_the_simulators_name_a_model():
    files = [
        file
        for layer in ("acquisition", "analysis", "app", "physics", "storage")
        for file in (ROOT / layer).rglob("*.py")
    ]
    naming = [str(file.relative_to(ROOT)) for file in files if re.search("6487|4200", file.read_text(encoding="utf-8"))]
    assert len(files) > 100
    assert len(naming) <= 4, naming
