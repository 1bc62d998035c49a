import contextlib
import datetime
import random
import subprocess
import sys
from pathlib import Path

import pytest

from schottkylab import analyze
from schottkylab.storage import Device, Flag, InputError
from schottkylab.storage.workbook import sheets, worker
from tests.storage.test_text_files import AMPS, VOLTS, assert_clean, rows
from tests.storage.workbooks import archive, members_of, ods, xls, xlsx

POINTS = [list(point) for point in zip(VOLTS, AMPS, strict=True)]
TABLE = [["Voltage", "Current"], *POINTS]
SHEET = "xl/worksheets/sheet1.xml"

SAME_AS_CLEAN = {
    "xlsx": xlsx({"a": TABLE}),
    "xls": xls({"a": TABLE}),
    "ods": ods(TABLE),
    "bare, away from A1": xlsx({"a": POINTS}, corner=(6, 3)),
    "numbers as text": xlsx({"a": [["U", "I"], *([str(x).replace(".", ",") for x in row] for row in POINTS)]}),
    "text among numbers": xlsx({"a": [["U", "I"], ["-0,5", -1e-9], *POINTS[1:]]}),
    "unsplit text": xlsx({"a": [[line] for line in ("V;I\n" + rows("{v};{i}")).splitlines()]}),
    "after a cover": xlsx({"Cover": [["Made by", "me"]], "Empty": [], "a": TABLE}),
    "hidden copy": xlsx({"a": TABLE, "b": TABLE}, hidden=["b"]),
}


@pytest.mark.parametrize("kind", SAME_AS_CLEAN)
def test_same_as_the_clean_file(load, kind):
    (curve,) = load(SAME_AS_CLEAN[kind])
    assert_clean(curve)
    assert curve.warnings == ()


def test_each_sheet_is_a_curve_unless_one_is_chosen(load):
    content = xlsx({"300 K": TABLE, "320K": TABLE[:-1], "1": TABLE[:-2], "Info": [["Area (mm2)", 2]]})
    curves = load(content)
    assert [(curve.name, curve.device.temperature_K) for curve in curves] == [
        ("300 K", 300),
        ("320K", 320),
        ("1", None),
    ]
    assert {curve.device.area_cm2 for curve in curves} == {0.02}
    assert "Read 5 points from rows 2 to 6." in curves[0].notes
    assert [len(*load(content, sheet=sheet)) for sheet in ("320k", "2", "1", 1)] == [4, 4, 3, 5]
    assert load(content, device=Device(area_cm2=1))[0].device.area_cm2 == 1
    with pytest.raises(InputError, match=r"no sheet 'x'.*'300 K', '320K'.*--sheet"):
        load(content, sheet="x")


def test_a_sheet_of_numbers_is_never_dropped_in_silence(load):
    content = xlsx({"a": TABLE, "bare": POINTS, "odd": [["V", "I (a.u.)"], *POINTS]})
    (curve,) = load(content)
    assert [warning.split()[1] for warning in sorted(curve.warnings)] == ["'bare'", "'odd'"]
    assert_clean(*load(content, sheet="bare"))


def test_a_number_that_became_a_date_is_reported(load):
    members = members_of(xlsx({"a": TABLE}))
    date = f'<c r="A4" t="d"><v>{datetime.date(2024, 5, 1)}</v>'.encode()
    members[SHEET] = members[SHEET].replace(b'<c r="A4"><v>0.25</v>', date)
    (curve,) = load(archive(members))
    assert len(curve) == 4
    assert "row 4" in curve.warnings[0]


def settings(heading, mode_key, mode, name, limit):
    block = [["Test Name", "d#1@1"], ["Device Terminal", "Cathode", "Anode"], ["Name", "CathodeV", name]]
    return [["====="], [heading], *block, [mode_key, "Common", mode], ["Compliance", "0.105", limit]]


RUN = [["AnodeI", "AnodeV", "IS"], *([amps, volts, "#REF"] for volts, amps in POINTS)]


def test_kite_runs_get_their_own_compliance(load):
    blocks = [("Append 1", "4e-004"), ("Initial Run", "0.0015")]
    about = [
        row for name, limit in blocks for row in settings(name, "Forcing Function", "Voltage Sweep", "AnodeV", limit)
    ]
    curves = load(xls({"Data": RUN, "Calc": [], "Settings": about, "Append1": RUN}))
    assert {curve.name: curve.flags.tolist() for curve in curves} == {
        "Data": [0, 0, 0, 0, 1],
        "Append1": [0, 0, 0, 1, 1],
    }
    assert not curves[0].warnings


def test_a_forced_current_has_a_limit_in_volts(load):
    about = settings("Run7", "Operation Mode", "Current Linear Sweep", "AnodeI", "1.125")
    (curve,) = load(xlsx({"renamed": RUN, "Settings": about}))
    assert curve.flags.tolist() == [0, 0, 0, 0, Flag.COMPLIANCE]


def test_each_capacitance_of_a_stepped_test_keeps_its_own_frequency(load):
    names = [f"{name}_AB({step})" for step in (1, 2) for name in ("Cp", "Gp", "DCV", "F")]
    points = [[c, 1e-6, v, 1e4, c / 2, 2e-6, v, 1e6] for v, c in ((0, 8e-11), (-1, 5e-11))]
    curves = load(xls({"Run1": [names, *points]}))
    found = [(c.voltage_V[1], c.capacitance_F[1], c.conductance_S[1], c.frequency_Hz[1]) for c in curves]
    assert found == [(-1, 5e-11, 1e-6, 1e4), (-1, 2.5e-11, 2e-6, 1e6)]


def with_last_cell_at(cell):
    members = members_of(xlsx({"a": TABLE}))
    row = cell.lstrip("ABCDEFXZ")
    far = f'<row r="{row}"><c r="{cell}"><v>1</v></c></row></sheetData>'.encode()
    return archive(members | {SHEET: members[SHEET].replace(b"</sheetData>", far)})


REFUSED = {
    "transistor": (xls({"a": [["DrainI", "DrainV", "GateV"], [1, 2, 3], [2, 3, 4]]}), "'a': .*transistor.*-column"),
    "empty": (xlsx({"a": []}), "no data"),
    "cut xlsx": (SAME_AS_CLEAN["xlsx"][:2000], "cut short"),
    "cut xls": (SAME_AS_CLEAN["xls"][:700], "damaged"),
    "archive": (archive({"a.csv": "1,2"}), "not a workbook"),
    "farthest cell": (with_last_cell_at("XFD1048576"), "stray cells"),
    "far from A1": (xlsx({"a": TABLE}, corner=(10**6, 16000)), "row 1,000,006 and column 16,002.*5,000,000 cells"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_the_cause(load, kind, capfd):
    content, cause = REFUSED[kind]
    with pytest.raises(InputError, match=rf"data\.h5: .*{cause}"):
        load(content)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("MAX_UNPACKED_BYTES", "unpacks to"),
        ("MAX_CHARACTERS", "of text"),
        ("MAX_SHEETS", "sheets"),
        ("MAX_SECONDS", "did not open"),
    ],
)
def test_limits(load, monkeypatch, limit, cause):
    monkeypatch.setattr(sheets, limit, 0)
    with pytest.raises(InputError, match=cause):
        load(SAME_AS_CLEAN["xlsx"])


@pytest.mark.parametrize("seed", range(20))
def test_a_damaged_workbook_gives_curves_or_a_clear_error(load, seed):
    chance = random.Random(seed)
    members = members_of(SAME_AS_CLEAN["xlsx"])
    content = bytearray(members[SHEET] if seed % 2 else SAME_AS_CLEAN["xls"])
    for _ in range(3 if seed % 2 else 20):
        content[chance.randrange(min(len(content), 2000))] = chance.randrange(256)
    with contextlib.suppress(InputError):
        assert all(map(len, load(archive(members | {SHEET: bytes(content)}) if seed % 2 else bytes(content))))


def test_importing_the_reader_does_not_import_calamine():
    code = "import sys, schottkylab.storage; sys.exit(any('calamine' in name for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.fixture
def worker_with(monkeypatch, tmp_path):
    """Puts a copy of the worker in its place, with a line added before another."""

    def spoil(line, before):
        source = Path(worker.__file__).read_text(encoding="utf-8")
        assert source.count(before) == 1
        (tmp_path / "worker.py").write_text(source.replace(before, f"{line}; {before}"), encoding="utf-8")
        monkeypatch.setattr(worker, "__file__", str(tmp_path / "worker.py"))

    return spoil


@pytest.mark.parametrize("before", ["cap_memory(memory_bytes)", "sheet = workbook.get", 'return {"sheets"'])
def test_a_crash_of_our_own_is_not_blamed_on_the_file(worker_with, tmp_path, before):
    worker_with("struct.pack('ii', 1)", before)
    (tmp_path / "good.xlsx").write_bytes(SAME_AS_CLEAN["xlsx"])
    with pytest.raises(InputError, match=r"a fault in schottkylab.*no fault of the file.*pack expected 2") as caught:
        analyze(tmp_path / "good.xlsx")
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("__import__('os')._exit(3)", "stopped within this file"),
        ("raise type('PanicException', (BaseException,), {})('index out of bounds')", "damaged.*out of bounds"),
    ],
)
def test_a_file_that_brings_calamine_down(worker_with, load, line, words):
    worker_with(line, "sheet = workbook.get")
    with pytest.raises(InputError, match=words):
        load(SAME_AS_CLEAN["xlsx"])


def test_the_limits_have_the_layout_of_64_bit_windows():
    """winnt.h: 144 bytes, with LimitFlags at 16 and ProcessMemoryLimit at 112."""
    expected = bytearray(144)
    expected[16:20], expected[112:120] = (0x100).to_bytes(4, "little"), (2**33).to_bytes(8, "little")
    assert worker.job_limits(2**33) == expected
