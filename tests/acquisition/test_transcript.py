"""A transcript is whole however the run ends, and never costs a run or a file."""

import ast
import errno
import io
import logging
import os
import re
import signal
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from schottkylab import measure_iv, read
from schottkylab.acquisition import OutputLiveError, transcript
from schottkylab.instruments.link import wire_log
from schottkylab.sim import Fault, serve
from schottkylab.storage import InputError
from schottkylab.transcript import save_transcript
from tests.app.test_commands import run

both = pytest.mark.parametrize("model", ["6487", "4200"])
SWEEP = ("--start", "-0.2", "--stop", "0", "--step", "0.1")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lines(name="t.txt"):
    return Path(name).read_text(encoding="utf-8").splitlines()


def assert_holds_all_that_was_sent(server):
    sent = [ast.literal_eval(found[1]) for line in lines() if (found := re.search(r"\d <- (['\"].*)", line))]
    assert sent == [command for command in server.instrument.commands if command != "<device clear>"]


def measure(server, model="6487", **values):
    sweep = {"start_V": 0.1, "stop_V": 0.3, "step_V": 0.1}
    return measure_iv("run.h5", instrument=model, address=server.address, report=False, **sweep, **values)


@both
def test_it_holds_each_command_and_reading(model):
    with serve(model) as server:
        with save_transcript("t.txt", title="two\nlines"):
            measure(server, model)
        assert_holds_all_that_was_sent(server)
    numbers = [float(number) for number in re.findall(r"-> '(?:NAI)? ?([+-]?[\d.]+E[+-]\d+)", "\n".join(lines()))]
    assert set(read("run.h5")[0].current_A) <= set(numbers)
    assert (lines()[1], lines()[-1]) == ("# two lines", "# Ended in order.")


@both
def test_it_is_whole_after_a_failure(model):
    with serve(model) as server:
        server.inject(Fault("garble", at=r"READ\?|TI1", skip=2))
        result = run(
            "iv", "--instrument", model, "--address", server.address, *SWEEP, "-o", "r.h5", "--transcript", "t.txt"
        )
        assert_holds_all_that_was_sent(server)
    assert result.exit_code == 1 and sum("\xbf" in line for line in lines()[:-1]) == 1
    assert re.fullmatch("# Ended with InstrumentError: .*0 V and off.*", lines()[-1])


@both
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_is_whole_after_an_interruption(model, number):
    with serve(model) as server:
        with pytest.raises(KeyboardInterrupt), save_transcript("t.txt"):
            measure(server, model, on_point=lambda _: signal.raise_signal(number))
        assert_holds_all_that_was_sent(server)
    assert lines()[-1].startswith(f"# Ended with KeyboardInterrupt: {number.name}")


@pytest.mark.parametrize(
    ("words", "command", "ending"),
    [
        (("cv", "--simulate", "ideal", *SWEEP, "-o", "r.h5"), ":CVU:TEST:RUN", "in order"),
        (("leads", "--instrument", "6487", "--simulate", "short"), "READ?", "in order"),
        (("run", "recipe.toml", "--simulate", "ideal"), "READ?", "in order"),
        (("check", "--simulate", "open", "--instrument", "4200", "--resistor", "1k"), "failed", "with exit status 1"),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_each_command_takes_the_option(tmp_path, words, command, ending):
    recipe = 'format = 1\ninstrument = "6487"\n[[device]]\nname = "D"\n[iv]\nstart = 0\nstop = 0.2\nstep = 0.1\n'
    (tmp_path / "recipe.toml").write_text(recipe, encoding="utf-8")
    run(*words, "--transcript", "new/t.txt")
    assert any(command in line for line in lines("new/t.txt")) and lines("new/t.txt")[-1] == f"# Ended {ending}."


@pytest.mark.parametrize("name", ["run.h5", "run.dat", "notes.txt"])
def test_no_other_file_is_touched(tmp_path, name):
    (tmp_path / name).write_bytes(b"\x89HDF precious")
    result = run("check", "--simulate", "ideal", "--transcript", name)
    assert result.exit_code == 2 and name in result.output
    assert (tmp_path / name).read_bytes() == b"\x89HDF precious"


@pytest.mark.parametrize("name", ["run.h5", "RUN.H5", "run.json", "run.html", ".", "file/t.txt"])
def test_a_name_that_cannot_serve_is_refused_and_nothing_is_made(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=re.escape(os.path.normpath(name))), save_transcript(name):
        pytest.fail("The run began.")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_an_earlier_transcript_is_continued():
    for title in ("first", "second"):
        with save_transcript("t.txt", title=title):
            pass
    assert {"# first", "# second"} <= set(lines())


class _Disk(io.BytesIO):
    """Takes a few lines, and then calls `trouble` for each."""

    def __init__(self, trouble):
        super().__init__()
        self.trouble = trouble

    def write(self, data):
        if self.tell() > 1000:
            self.trouble()
        return super().write(data)


def measure_with_transcript():
    notes = []
    with serve("6487") as server:
        with save_transcript("t.txt", on_note=notes.append):
            assert measure(server).outcome == "completed"
        assert not server.instrument.output_on
    assert len(read("run.h5")[0].current_A) == 3
    (note,) = notes
    return note


def test_a_full_disk_costs_only_the_transcript(monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(transcript, "_open", lambda _: _Disk(full))
    assert "incomplete: No space left" in measure_with_transcript()


def test_it_stops_before_it_fills_the_disk(monkeypatch):
    free = iter([10**9])
    monkeypatch.setattr(transcript.shutil, "disk_usage", lambda _: SimpleNamespace(free=next(free, 10**6)))
    assert "last 100 MB" in measure_with_transcript()
    assert len(lines()) == 100


@pytest.fixture
def stalled(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(transcript, "_open", lambda _: _Disk(released.wait))
    monkeypatch.setattr(transcript, "_CLOSING_S", 0.01)
    yield
    released.set()


def test_a_stalled_disk_holds_nothing_up(stalled):
    assert "does not answer" in measure_with_transcript()


def test_ctrl_c_while_it_closes_does_not_hide_a_live_output(stalled, monkeypatch):
    monkeypatch.setattr(threading.Thread, "join", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(BaseException) as caught, save_transcript("t.txt"):
        raise OutputLiveError("live")
    assert caught.type is OutputLiveError


def test_the_program_s_own_log_is_not_flooded(caplog):
    before = wire_log.level, wire_log.propagate, list(wire_log.handlers)
    caplog.handler.setLevel(logging.NOTSET)
    with save_transcript("a.txt"), save_transcript("b.txt"):
        wire_log.debug("heard")
    assert lines("a.txt")[-2].endswith("heard") and lines("b.txt")[-2].endswith("heard") and not caplog.records
    assert (wire_log.level, wire_log.propagate, wire_log.handlers) == before
