import numpy as np
import pytest
from pytest import approx

from schottkylab import analyze
from schottkylab.analysis.studies.periphery.sizes import separate
from schottkylab.storage import Curve
from tests.analysis.studies.series import size_series

SIZES = (4, 8, 20, 60, 200, 800)


def study_of(curves):
    analysis = analyze(curves, plots=False)
    assert analysis.failures == ()
    return analysis.studies["periphery"]


def assert_recovered(study, prefix="", edge=0.66, interior=0.72, width_um=3.0, **_):
    assert study[f"{prefix}edge_barrier_eV"].value == approx(edge, abs=0.008)
    assert study[f"{prefix}interior_barrier_eV"].value == approx(interior, abs=0.008)
    assert study[f"{prefix}edge_width_um"].value == approx(width_um, rel=0.25)


def column(study, title, name):
    table = next(table for table in study.tables if table.title == title)
    return [row[table.columns.index(name)] for row in table.rows]


@pytest.mark.parametrize(
    "contact",
    [
        {},
        {"edge": 0.70, "interior": 0.79, "width_um": 1.8, "n": (1.25, 1.02), "shockley": False},
        {"edge": 0.61, "interior": 0.645, "width_um": 6.0, "ring": False, "resistivity": 5},
    ],
)
def test_edge_and_interior_are_recovered(contact):
    study = study_of(size_series(SIZES, **contact))
    assert study.status == "ok"
    assert_recovered(study, **contact)
    assert (study["edge_n"].value, study["interior_n"].value) == approx(contact.get("n", (1.10, 1.03)), abs=0.02)


def part(curve, kept):
    return Curve(curve.voltage_V[kept], curve.reading[kept], device=curve.device)


@pytest.mark.parametrize("apart", [False, True], ids=["one sweep", "two sweeps"])
def test_both_reverse_sections_are_recovered(apart):
    curves = size_series(SIZES, reverse_to=6, second=(2.6, 35))
    if apart:
        curves = [part(curve, side * curve.voltage_V >= 0) for curve in curves for side in (-1, 1)]
    study = study_of(curves)
    assert_recovered(study, "reverse_")
    assert study["critical_voltage_V"].value == approx(2.6, abs=0.03)
    assert study["second_section_n"].value == approx(35, rel=0.05)
    assert study["second_section_barrier_eV"].value == approx(0.66 - 2.6 / 35, abs=0.008)
    assert column(study, "Forward: edge", "Φ (eV)") == approx([0.66] * 6, abs=0.002)
    assert column(study, "Reverse, second section: edge", "h (µm)")[-1] == approx(3.0, rel=0.1)
    assert "Left out" not in " ".join(study.notes)


def test_a_smooth_reverse_branch_has_no_second_section():
    study = study_of(size_series(SIZES[:5], reverse_to=5, reverse_n=(20, 90)))
    assert "critical_voltage_V" not in study
    assert_recovered(study, "reverse_")


def test_a_uniform_contact_is_given_no_edge():
    study = study_of(size_series(SIZES, edge=0.72, n=(1.03, 1.03)))
    assert study["interior_barrier_eV"].value == approx(0.72, abs=0.002)
    assert "edge_barrier_eV" not in study and "edge_width_um" not in study
    assert "No edge current" in " ".join(study.notes)


def test_large_diodes_give_the_edges_current_but_not_its_width():
    study = study_of(size_series((100, 200, 400, 700, 1000)))
    densities = 112 * 295**2 * np.exp(-np.array([0.66, 0.72]) / 0.025421)
    assert study["edge_current_A_per_um"].value == approx(3e-8 * (densities[0] - densities[1]), rel=0.06)
    assert study["interior_barrier_eV"].value == approx(0.72, abs=0.002)
    assert "edge_barrier_eV" not in study and "edge_width_um" not in study
    assert "Add smaller diodes" in " ".join(study.notes)


@pytest.mark.parametrize("sizes", [(5, 500), (5, 20, 100, 500)])
def test_few_diodes_are_doubtful_however_often_they_are_swept(sizes):
    study = study_of(size_series(sizes) + size_series(sizes, seed=1))
    assert study.status == "doubtful"
    assert f"{len(sizes)} diodes of" in study.notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_scatter_goes_into_the_errors_and_does_not_hide_the_edge(seed):
    study = study_of(size_series((5, 5, 15, 15, 60, 60, 400, 400), width_um=5, scatter=0.005, seed=seed))
    for key, truth in (("edge_barrier_eV", 0.66), ("interior_barrier_eV", 0.72), ("edge_width_um", 5)):
        assert abs(study[key].value - truth) < 3 * study[key].stderr
    assert study.status == "doubtful"


def test_diodes_that_are_all_mostly_edge_leave_the_interior_in_doubt():
    study = study_of(size_series((5, 10, 20, 30, 40), edge=0.544, interior=0.631, width_um=6.3))
    assert study.status == "doubtful"
    assert "Add larger diodes" in " ".join(study.notes)


def test_an_offset_that_one_diodes_fit_invents_does_not_reach_the_reverse_branch():
    contact = {"edge": 0.652, "interior": 0.741, "width_um": 0.53, "n": (1.108, 1.016), "shockley": False}
    study = study_of(size_series((5, 5, 15, 15, 60, 400), reverse_to=1, resistivity=10, **contact))
    forward, reverse = (column(study, table.title, "Φ (eV)") for table in study.tables if "whole" in table.title)
    assert reverse == approx(forward, abs=0.0004)


def test_without_a_richardson_constant_there_is_a_width_but_no_barrier():
    study = study_of(size_series(SIZES[:5], richardson=None))
    assert study["edge_width_um"].value == approx(3.0, rel=0.25)
    assert not [key for key in study.parameters if "barrier" in key]


def test_a_dead_diode_is_named_and_spoils_nothing():
    curves = size_series(SIZES)
    curves[3] = Curve(curves[3].voltage_V, curves[3].voltage_V / 50, device=curves[3].device)
    study = study_of(curves)
    assert_recovered(study)
    assert "Left out: D3." in " ".join(study.notes)


def test_one_size_makes_no_study():
    assert "periphery" not in analyze(size_series((100, 101)), plots=False).studies


def test_mamedovs_formulas_undo_a_current_of_area_and_perimeter():
    diameter = np.array([6e-4, 1e-2, 1e-1])
    area, length = np.pi * diameter**2 / 4, np.pi * diameter
    parts = separate(diameter, (3e-4 * area + 5e-7 * length)[:, None])
    assert parts.line_A_per_cm[:, 0] == approx(5e-7)
    assert parts.interior_cm2[:, 0] == approx(area)
    assert parts.edge_cm2[:, 0] / length == approx(6e-4 / 4)
