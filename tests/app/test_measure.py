"""The Python calls, from a simulated diode to its report."""

import json

import pytest

import schottkylab
from schottkylab import Device, InputError, analysis, measure_cv, measure_iv, read, sim
from schottkylab.measure import simulated_as

SHORT = {"instrument": "6487", "simulate": "ideal", "start_V": 0, "stop_V": 0.3, "step_V": 0.01}
THERMIONIC = ["ideal", "yalcin", "sonmezoglu", "soylu", "schmitsdorf", "mamedov"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5"


@pytest.mark.parametrize("instrument", ["6487", "4200"])
@pytest.mark.parametrize("preset", THERMIONIC)
@pytest.mark.slow
def test_the_best_estimate_finds_the_true_diode(path, preset, instrument):
    measure_iv(path, instrument=instrument, simulate=preset, start_V=-1, stop_V=1, step_V=0.01, report=False)
    best, truth = schottkylab.analyze([path], plots=False).curves[0].best, sim.load_diode(preset).truth()
    assert best["n"].value == pytest.approx(truth["n"], rel=0.01)
    assert best["barrier_eV"].value == pytest.approx(truth["barrier_eV"], abs=0.005)
    assert best["series_resistance_ohm"].value == pytest.approx(truth["series_resistance_ohm"], rel=0.03)


def test_results_appear_beside_the_run_and_spare_other_files(path):
    path.with_suffix(".json").write_text('{"my": "notes"}', encoding="utf-8")
    run = measure_iv(path, **SHORT)
    assert (run.analysis_error, run.report_path.name, run.json_path.name) == (None, "run.html", "run-2.json")
    assert json.loads(run.json_path.read_text(encoding="utf-8"))["curves"][0]["points"] == 31
    assert path.with_suffix(".json").read_text(encoding="utf-8") == '{"my": "notes"}'


def test_a_failed_analysis_costs_no_data(path, monkeypatch):
    monkeypatch.setattr(analysis, "analyze", lambda *_, **__: 1 / 0)
    notes = []
    run = measure_iv(path, **SHORT, on_note=notes.append)
    assert "ZeroDivisionError" in run.analysis_error
    assert notes == [run.analysis_error]
    assert (len(read(path)[0]), read(path)[0].metadata["outcome"]) == (31, "completed")


def test_an_interrupted_run_still_gets_its_report(path):
    def interrupt(point):
        if point.index == 25:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        measure_iv(path, **SHORT, on_point=interrupt)
    assert "interrupted" in path.with_suffix(".html").read_text(encoding="utf-8")


def test_the_simulated_diode_fills_only_what_the_user_left_out(path):
    measure_iv(path, **SHORT, device=Device(area_cm2=0.5), report=False)
    (curve,) = read(path)
    diode = sim.load_diode("ideal")
    assert (curve.device.area_cm2, curve.device.temperature_K) == (
        0.5,
        diode.device_values()["temperature_K"],
    )
    assert curve.truth == diode.replace(area_cm2=0.5).truth()


@pytest.mark.parametrize(
    "values",
    [
        {"temperature_K": 350},
        {"diameter_cm": 0.02},
        {"area_cm2": 0.1},
        {"material": "n-GaAs"},
        {"richardson": 20},
    ],
)
def test_a_dry_run_of_any_device_finds_the_truth(path, values):
    diode = sim.load_diode("ideal").replace(barrier_eV=0.75, richardson=50)
    measure_iv(path, **{**SHORT, "simulate": diode, "stop_V": 0.6}, device=Device(**values), report=False)
    (item,) = schottkylab.analyze([path], plots=False).curves
    assert item.best["n"].value == pytest.approx(1.02, rel=0.003)
    assert item.best["barrier_eV"].value == pytest.approx(0.75, abs=0.001)
    assert item.best["saturation_current_A"].value == pytest.approx(item.curve.truth["saturation_current_A"], rel=0.02)


def test_the_devices_doping_sets_the_capacitance(path):
    device = Device(doping_cm3=1e17)
    measure_cv(path, simulate="ideal", start_V=-3, stop_V=-1, step_V=2, frequency_Hz=1e4, device=device, report=False)
    far_F, near_F = read(path)[0].capacitance_F
    doping_cm3 = 4 / (1.602e-19 * 11.9 * 8.854e-14 * 7.854e-3**2 * (far_F**-2 - near_F**-2))
    assert doping_cm3 == pytest.approx(1e17, rel=0.01)


def test_a_capacitance_runs_truth_is_the_barrier_that_a_capacitance_sees(path):
    measure_cv(path, simulate="gaussian", start_V=-1, stop_V=0, step_V=1, report=False)
    assert read(path)[0].truth["barrier_eV"] == pytest.approx(0.90)


def test_a_wafer_gives_each_name_its_diode_at_any_temperature():
    def ideality(**values):
        return simulated_as("soylu-wafer", Device(**values)).n

    assert ideality(name="A") == ideality(name="A", temperature_K=200, area_cm2=1) != ideality(name="B")
    assert ideality() == 1.411


def test_each_device_has_its_own_repeatable_noise(tmp_path):
    for file, name in enumerate("AAB"):
        measure_iv(tmp_path / f"{file}.h5", **SHORT, device=Device(name=name), report=False)
    first, again, other = (list(read(tmp_path / f"{file}.h5")[0].current_A) for file in range(3))
    assert first == again != other


def test_a_device_that_cannot_be_simulated_leaves_no_file(path):
    with pytest.raises(sim.DiodeError, match=r"'ideal'.*temperature_K 5"):
        measure_iv(path, **SHORT, device=Device(temperature_K=5))
    assert not path.exists()


def test_an_address_gets_no_values_from_the_simulator(path):
    with sim.serve("6487", sim.load_diode("ideal")) as server:
        measure_iv(path, **{**SHORT, "simulate": None}, address=server.address, report=False)
    assert (read(path)[0].truth, read(path)[0].device) == (None, Device())


def test_a_curve_for_each_frequency_with_the_one_read_back(path):
    run = measure_cv(path, simulate="ideal", start_V=-2, stop_V=0, step_V=1, frequency_Hz=[1e5, 1.2e6], report=False)
    assert [curve.frequency_Hz[0] for curve in read(path)] == [1e5, 1e6]
    assert "1200000 Hz" in run.notes[0]


def test_a_run_is_never_overwritten(path):
    path.write_bytes(b"precious")
    with pytest.raises(InputError, match=r"run-2\.h5"):
        measure_iv(path, **SHORT)
    assert path.read_bytes() == b"precious"


@pytest.mark.parametrize(
    "change", [{"simulate": None}, {"address": "not one"}, {"instrument": 2400}, {"instrument": None}]
)
def test_the_instrument_must_be_named_once(path, change):
    with pytest.raises(InputError):
        measure_iv(path, **{**SHORT, **change})
