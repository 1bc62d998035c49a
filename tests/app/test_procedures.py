"""The procedures under PyMeasure's own Worker and Results."""

import time

import pytest
from pymeasure.experiment import Parameter, Procedure, Results, Worker

from schottkylab import read, sim
from schottkylab.procedures import CVProcedure, IVProcedure


def worker_for(procedure, tmp_path):
    procedure.run_file, procedure.report = str(tmp_path / "run.h5"), False
    return Worker(Results(procedure, str(tmp_path / "results.csv")))


def finish(worker):
    while worker.monitor_queue.get(timeout=60) is not None:
        pass
    return worker.results.procedure.status


@pytest.mark.parametrize(
    ("kind", "column", "values"),
    [
        (IVProcedure, "Current (A)", {"instrument": "6487"}),
        (IVProcedure, "Current (A)", {"instrument": "4200"}),
        (CVProcedure, "Capacitance (F)", {}),
    ],
)
def test_the_results_hold_the_run_files_points(tmp_path, kind, column, values):
    procedure = kind(simulate="ideal", start=-1, stop=0.2, step=0.2, diameter="1mm", **values)
    worker = worker_for(procedure, tmp_path)
    worker.start()
    assert finish(worker) == Procedure.FINISHED
    loaded, (curve,) = Results.load(str(tmp_path / "results.csv")), read(procedure.run.path)
    assert list(loaded.data[column]) == pytest.approx(list(curve.reading), rel=1e-9, abs=0)
    assert (len(curve), loaded.procedure.diameter, curve.device.diameter_cm) == (7, "1mm", 0.1)


@pytest.mark.parametrize(("kind", "model"), [(IVProcedure, "6487"), (CVProcedure, "4200")])
def test_abort_cuts_a_long_wait_and_switches_off(tmp_path, kind, model):
    with sim.serve(model, real_time=True) as server:
        worker = worker_for(kind(address=server.address, hold=600), tmp_path)
        worker.start()
        while worker.is_alive() and server.instrument.output_voltage_V == 0:
            time.sleep(0.01)
        worker.stop()
        assert finish(worker) == Procedure.ABORTED
        assert (server.instrument.peak_voltage_V > 0, server.instrument.output_on) == (True, False)
    assert worker.results.procedure.run.outcome == "stopped"


def test_an_instrument_s_own_settings_are_parameters(tmp_path):
    values = {"speed": "quiet", "correction": "open, short", "cable_length": "3m", "doping": "1e16"}
    procedure = CVProcedure(simulate="ideal", step=1, **values)
    worker = worker_for(procedure, tmp_path)
    worker.start()
    assert finish(worker) == Procedure.FINISHED
    (curve,) = read(procedure.run.path)
    asked = [curve.metadata["recipe"][key] for key in ("speed", "corrections", "cable_length_m")]
    assert (asked, curve.device.doping_cm3) == (["quiet", ["open", "short"], 3], 1e16)


def test_a_subclass_keeps_its_own_parameters_to_itself(tmp_path):
    class Mine(IVProcedure):
        doping = Parameter("Dopant", default="boron")
        average = Parameter("Sweeps to average", default="5")
        diameter = Parameter("Dot", default="2mm")

    procedure = Mine(simulate="ideal", step=1, report=False, run_file=str(tmp_path / "run.h5"))
    procedure.emit, procedure.should_stop = lambda *_: None, lambda: False
    procedure.execute()
    (curve,) = read(procedure.run.path)
    assert ("average" in curve.metadata["recipe"], curve.device.diameter_cm) == (False, 0.2)


def test_a_bad_value_fails_before_any_output(tmp_path):
    with sim.serve("6487") as server:
        worker = worker_for(IVProcedure(address=server.address, max_voltage=0.5), tmp_path)
        worker.start()
        assert (finish(worker), server.instrument.peak_voltage_V) == (Procedure.FAILED, 0)
