import errno
import os
import subprocess
import sys

import h5py
import numpy as np
import pytest

from schottkylab.storage import Device, Flag, InputError, RunWriter, read
from tests.support import DATA


def start(path, capacity=5, points=3):
    writer = RunWriter(path, device=Device(), instrument={}, recipe={"steps": np.arange(2)}, truth=None)
    writer.begin_curve("a/b", "iv", capacity, settings={})
    for point in range(points):
        writer.append(voltage_V=point, current_A=point * 1e-3)
    return writer


def test_format_version_1_opens_whole():
    iv, cv = read(DATA / "run-format-1.h5")
    assert (iv.name, cv.name, iv.truth) == ("iv", "cv 1 MHz", {"n": 1.1})
    assert iv.voltage_V.tolist() == [0.1, 0.2, 0.3]
    assert iv.current_A.tolist() == [1e-8, 3e-7, 2.5e-3]
    assert iv.time_s.tolist() == [0, 0.5, 1]
    assert iv.flags.tolist() == [0, 0, Flag.COMPLIANCE]
    assert [*cv.voltage_V, *cv.capacitance_F, *cv.conductance_S, *cv.frequency_Hz] == [-1, 5e-11, 1e-6, 1e6]
    assert iv.device == Device(
        name="Örnek 1", diameter_cm=0.1, temperature_K=296, material="n-Si", richardson=110, doping_cm3=1.4e15
    )
    metadata = dict(iv.metadata)
    assert "2026" < metadata.pop("start_time") <= metadata.pop("end_time")
    assert metadata == {
        "instrument": {"model": "6487", "identity": "format sample"},
        "recipe": {"start_V": 0.1, "stop_V": 0.4},
        "settings": {"nplc": 1.0},
        "outcome": "stopped",
        "message": "compliance reached",
        "simulated": True,
        "software_version": "0.1.0",
        "format_version": 1,
    }
    assert cv.metadata["settings"] == {"ac_V": 0.03}
    assert iv.warnings == ("The run ended early (stopped). The reason: compliance reached.",)


def test_a_viewer_finds_the_plot_by_nexus_attributes(tmp_path):
    path = tmp_path / "new" / "folder" / "run.h5"
    with start(path) as writer:
        writer.finish("completed")
    with h5py.File(path) as root:
        entry = root[root.attrs["default"]]
        data = entry[entry.attrs["default"]]
        assert (entry.attrs["NX_class"], data.attrs["NX_class"]) == ("NXentry", "NXdata")
        assert data[data.attrs["signal"]][:3].tolist() == [0, 1e-3, 2e-3]
        assert data[data.attrs["axes"]].attrs["units"] == "V"
    (curve,) = read(path)
    assert (curve.name, curve.warnings, curve.truth, curve.time_s) == ("a/b", (), None, None)
    assert curve.metadata["recipe"] == {"steps": [0, 1]}
    assert list(path.parent.iterdir()) == [path]


def test_a_file_is_never_overwritten(tmp_path):
    (tmp_path / "run.h5").write_bytes(b"precious")
    with pytest.raises(InputError, match="never overwritten"):
        start(tmp_path / "run.h5")
    assert (tmp_path / "run.h5").read_bytes() == b"precious"


def test_points_beyond_the_capacity_are_kept_and_readable_during_the_run(tmp_path):
    with start(tmp_path / "run.h5", capacity=2, points=9):
        (curve,) = read(tmp_path / "run.h5")
    assert curve.voltage_V.tolist() == list(range(9))
    assert "never finished" in curve.warnings[0]


@pytest.mark.parametrize(("error", "outcome"), [(KeyboardInterrupt, "interrupted"), (ValueError, "failed")])
def test_an_exception_becomes_the_outcome(tmp_path, error, outcome):
    with pytest.raises(error), start(tmp_path / "run.h5"):
        raise error("x" + "é" * 3000)
    metadata = read(tmp_path / "run.h5")[0].metadata
    assert (metadata["outcome"], metadata["message"]) == (outcome, "x" + "é" * 2047)


def test_a_full_disk_loses_no_earlier_point(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with start(tmp_path / "run.h5") as writer:
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full)
            with pytest.raises(OSError, match="No space"):
                writer.begin_curve("cv", "cv", 1000, settings={})
        writer.finish("failed", "disk full")
    (curve,) = read(tmp_path / "run.h5")
    assert (len(curve), curve.metadata["outcome"]) == (3, "failed")
    assert len(list(tmp_path.iterdir())) == 1


ENDLESS_RUN = """
import itertools, sys
from schottkylab.storage import Device, RunWriter
writer = RunWriter(sys.argv[1], device=Device(), instrument={}, recipe={})
for point in itertools.count():
    if point % 10 == 0:
        writer.begin_curve(str(point), "iv", 4, settings={})
    writer.append(voltage_V=point, current_A=-point)
    print(point, flush=True)
"""


@pytest.mark.parametrize("points", [4, 27])
def test_a_hard_kill_loses_no_acknowledged_point(tmp_path, points):
    path = tmp_path / "run.h5"
    with subprocess.Popen([sys.executable, "-c", ENDLESS_RUN, path], stdout=subprocess.PIPE) as process:
        for _ in range(points):
            process.stdout.readline()
        process.kill()
        acknowledged = points + len(process.stdout.readlines())
    with h5py.File(path) as root:
        assert root["entry/outcome"][()] == b"unfinished"
    currents = np.concatenate([curve.current_A for curve in read(path)])
    assert len(currents) >= acknowledged
    assert (currents == -np.arange(len(currents))).all()


def test_files_that_cannot_be_read_say_why(tmp_path):
    path = tmp_path / "run.h5"
    start(path, points=0).close()
    with pytest.raises(InputError, match="holds no points"):
        read(path)
    with h5py.File(path, "r+") as root:
        root.attrs["format_version"] = 2
    with pytest.raises(InputError, match=r"version 2.*Upgrade"):
        read(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="cut short"):
        read(path)
    with h5py.File(path, "w") as root:
        root["x"] = [1, 2]
    with pytest.raises(InputError, match="not a schottkylab run"):
        read(path)
