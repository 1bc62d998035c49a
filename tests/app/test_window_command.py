"""What `schottkylab gui` says where the window cannot open. These tests need no Qt."""

import importlib
import sys
from types import SimpleNamespace

import pytest

from schottkylab.cli import window
from tests.app.test_commands import run


def refusal():
    done = run("gui")
    assert done.exit_code == 1
    return done.stderr


@pytest.fixture
def linux_with_qt(monkeypatch):
    monkeypatch.setattr(window, "find_spec", lambda name: True)
    monkeypatch.setattr(window, "import_module", lambda name: None)
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("missing", ["PySide6", "pyqtgraph"])
def test_without_the_extra_it_gives_the_install_command(monkeypatch, missing):
    monkeypatch.setitem(sys.modules, missing, None)
    assert 'pip install ".[gui]"' in refusal()


def test_without_a_system_library_it_names_the_packages(linux_with_qt, monkeypatch):
    def fail(name):
        raise ImportError("libEGL.so.1: cannot open shared object file")

    monkeypatch.setattr(window, "import_module", fail)
    said = refusal()
    assert "libEGL.so.1" in said
    assert "apt install" in said


def test_on_windows_it_needs_no_display_and_names_no_system_package(linux_with_qt, monkeypatch):
    monkeypatch.setattr(window, "sys", SimpleNamespace(platform="win32"))
    assert window._obstacle() == ""
    monkeypatch.setattr(window, "import_module", lambda name: importlib.import_module("no_such_qt"))
    assert "--force-reinstall PySide6-Essentials" in refusal()


def test_without_a_display_it_says_so(linux_with_qt):
    assert "no display" in refusal()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Qt may wait for a click on its own message")
def test_a_display_that_qt_cannot_open_is_a_message_and_no_crash(linux_with_qt, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "absent")
    assert "cannot open the display" in refusal()
