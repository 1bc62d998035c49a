"""What sync programs, scanners and people do to a run file while it is being written."""

import errno
import os
import shutil
import sys
import threading
from pathlib import Path

import pytest

from schottkylab import measure_iv, sim
from schottkylab.storage import Device, RunWriter, durable_file, read
from schottkylab.study import Recipe, run_recipe

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows does not allow this on an open file")
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only on Windows does a reader hold a file")


def replace_by_copy(path, stale):
    path.with_name("incoming").write_bytes(stale)
    path.with_name("incoming").replace(path)


def overwrite(path, stale):
    with path.open("r+b") as file:
        file.write(stale)


def overwrite_unseen(path, stale):
    before = path.stat()
    overwrite(path, stale)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


MEDDLING = [
    pytest.param(replace_by_copy, "run_rescued.h5", marks=on_posix),
    pytest.param(lambda path, _: path.unlink(), "run.h5", marks=on_posix, id="delete"),
    pytest.param(lambda path, _: shutil.rmtree(path.parent), "run.h5", marks=on_posix, id="delete the folder"),
    pytest.param(lambda path, _: path.rename(path.with_name("moved")), "run.h5", marks=on_posix, id="move"),
    (overwrite, "run_rescued.h5"),
    (overwrite_unseen, "run_rescued.h5"),
]


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    monkeypatch.setattr(durable_file, "_PAUSE_S", 0.02)
    return tmp_path / "data" / "run.h5"


def write(path, at_point=lambda _: None):
    """Two curves of three points. `at_point` gets the number of points so far."""
    with RunWriter(path, device=Device(), instrument={}, recipe={}) as writer:
        for curve in range(2):
            writer.begin_curve(str(curve), "iv", 3, settings={})
            for number in range(3 * curve + 1, 3 * curve + 4):
                writer.append(voltage_V=number, current_A=-number)
                at_point(number)
        writer.finish("completed")
    curves = read(writer.path)
    assert [curve.current_A.tolist() for curve in curves] == [[-1, -2, -3], [-4, -5, -6]]
    assert curves[0].metadata["outcome"] == "completed"
    return writer


def meddling(meddle, path, at):
    seen = []

    def at_point(number):
        seen.append(path.read_bytes() if number <= at else None)
        if number == at:
            meddle(path, seen[-2])

    return at_point


@pytest.mark.parametrize("at", [2, 3, 5, 6], ids=["within a curve", "between curves", "in the last", "at the end"])
@pytest.mark.parametrize(("meddle", "name"), MEDDLING)
def test_every_point_ends_on_disk(path, meddle, name, at):
    writer = write(path, meddling(meddle, path, at))
    if not writer.mishap:  # the time stamp hid it, and then the next curve rewrote the file whole
        assert meddle in (overwrite, overwrite_unseen) and at < 4
        return
    assert writer.path == path.with_name(name) and writer.mishap.startswith(f"{path} was")
    assert str(writer.path) in writer.mishap and not list(path.parent.glob(".*"))


@on_posix
def test_a_point_is_safe_at_once_and_the_other_file_is_left_alone(path):
    def at_point(number):
        if number == 1:
            replace_by_copy(path, b"theirs")
        if number == 2:
            assert len(read(path.with_name("run_rescued.h5"))[0]) == 2
            replace_by_copy(path.with_name("run_rescued.h5"), b"theirs too")

    assert write(path, at_point).path.name == "run_rescued2.h5"
    assert (path.read_bytes(), path.with_name("run_rescued.h5").read_bytes()) == (b"theirs", b"theirs too")


def test_a_file_that_is_only_touched_or_read_is_no_mishap(path):
    writer = write(path, lambda number: (path.read_bytes(), os.utime(path, (number, number))))
    assert (writer.path, writer.mishap) == (path, "")


def test_a_drive_that_gives_a_file_two_identities_is_no_mishap(path, monkeypatch):
    monkeypatch.setattr(os.path, "samestat", lambda *_: False)
    assert write(path).mishap == ""


def test_a_drive_that_fails_leaves_the_run_in_the_home_folder(path, monkeypatch):
    def failing(action):
        def act(file, *others):
            if Path(file.name).parent == path.parent:
                file.close()
                raise OSError(errno.EIO, "Input/output error")
            return action(file, *others)

        return act

    def at_point(number):
        if number == 2:
            for name in ("_put", "_write_whole"):
                monkeypatch.setattr(durable_file, name, failing(getattr(durable_file, name)))

    writer = write(path, at_point)
    assert writer.path == Path.home() / "schottkylab-rescued" / "run.h5"
    assert "Input/output error" in writer.mishap and str(writer.path) in writer.mishap


@pytest.mark.parametrize("refusals", [3, 1000])
@pytest.mark.parametrize("action", ["unlink", "replace"])
def test_a_held_file_as_windows_reports_it(path, monkeypatch, action, refusals):
    real, left = getattr(Path, action), [refusals]

    def refuse(*arguments, **options):
        left[0] -= 1
        if left[0] >= 0:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return real(*arguments, **options)

    monkeypatch.setattr(durable_file, "_PAUSE_S", 0)
    monkeypatch.setattr(Path, action, refuse)
    writer = write(path, lambda number: number == 6 and left.__setitem__(0, 0))
    assert (writer.path == path) == (action == "unlink" or refusals == 3)
    assert not list(path.parent.glob(".*"))


@on_windows
@pytest.mark.parametrize(("held_s", "name"), [(0.1, "run.h5"), (60, "run_rescued.h5")])
def test_a_reader_that_holds_the_file_between_curves(path, held_s, name):
    readers = []

    def at_point(number):
        if number == 3:
            readers.append(file := path.open("rb"))
            readers.append(timer := threading.Timer(held_s, file.close))
            timer.start()

    try:
        assert write(path, at_point).path.name == name
    finally:
        readers[1].cancel()
        readers[0].close()


@on_windows
def test_a_viewer_cannot_lock_the_file_against_us(path):
    import msvcrt

    def at_point(_):
        with path.open("rb") as file, pytest.raises(PermissionError):
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 2**31 - 1)

    assert write(path, at_point).mishap == ""


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_sweep_says_where_its_points_are_and_reports_on_them_all(path, is_interrupted):
    meddle, notes, rescued = meddling(overwrite, path, 3), [], path.with_name("run_rescued.h5")

    def on_point(point):
        meddle(point.index + 1)
        if is_interrupted and point.index == 15:
            raise KeyboardInterrupt

    sweep = {"instrument": "4200", "simulate": "ideal", "start_V": 0, "stop_V": 0.3, "step_V": 0.02}
    try:
        run = measure_iv(path, on_point=on_point, on_note=notes.append, **sweep)
        assert (run.path, run.points, len(run.analysis.curves[0].curve)) == (rescued, 16, 16)
    except KeyboardInterrupt as error:
        notes = error.__notes__
    assert any(f"Every point is in {rescued}" in note for note in notes)
    assert len(read(rescued)[0]) == 16 and rescued.with_suffix(".html").exists()


def test_a_study_uses_the_rescued_file_and_resumes_after_it(path):
    first = path.with_name("001_A_iv.h5")
    meddle = meddling(overwrite, first, 3)
    with sim.serve("4200") as server:
        values = {"format": 1, "instrument": "4200", "address": server.address, "device": [{"name": n} for n in "AB"]}
        recipe, answers = Recipe(values | {"iv": {"start": 0, "stop": 0.3, "step": 0.05}}), ["measure", "quit"]
        quietly = {"report": False, "on_note": lambda _: None}
        on_point = lambda point: meddle(point.index + 1)  # noqa: E731
        begun = run_recipe(recipe, path.parent, prompt=lambda _: answers.pop(0), on_point=on_point, **quietly)
        ended = run_recipe(recipe, path.parent, prompt=lambda _: "measure", resume=True, **quietly)
    assert [file.name for file in begun.files] == ["001_A_iv_rescued.h5"]
    assert [file.name for file in ended.files] == ["001_A_iv_rescued.h5", "002_B_iv.h5"]
    assert "001_A_iv_rescued.h5" in path.with_name("last-takes.csv").read_text(encoding="utf-8")


def test_a_change_of_working_folder_is_no_mishap(tmp_path, monkeypatch):
    (tmp_path / "other").mkdir()
    monkeypatch.chdir(tmp_path)
    with RunWriter("run.h5", device=Device(), instrument={}, recipe={}) as writer:
        assert writer.path == Path("run.h5")
        monkeypatch.chdir("other")
        writer.begin_curve("iv", "iv", 1, settings={})
        writer.append(voltage_V=0.1, current_A=1e-9)
        writer.finish("completed")
    assert (writer.path, writer.mishap, len(read(writer.path)[0])) == (tmp_path / "run.h5", "", 1)
