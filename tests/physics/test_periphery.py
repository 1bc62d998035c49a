import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.constants import e, k

from schottkylab.physics.periphery import edge_and_interior_current, edge_area, second_section_barrier

THERMAL = k * 300 / e
MAMEDOV = {"edge_barrier_eV": 0.588, "interior_barrier_eV": 0.628, "richardson": 112, "temperature_K": 300}


@pytest.mark.parametrize(
    ("diameter_cm", "edge_cm2", "paper", "recomputed"),
    [
        (1e-3, 5.80e-7, (0.594, 93.6), (0.594, 93.0)),
        (1e-2, 1.36e-5, (0.616, 51.1), (0.615, 49.6)),
        (1e-1, 1.44e-4, (0.628, 8.4), (0.626, 8.1)),
    ],
)
def test_mamedovs_edge_areas_give_his_barriers_and_shares(diameter_cm, edge_cm2, paper, recomputed):
    width_um = 1e4 * (diameter_cm - np.sqrt(diameter_cm**2 - 4 * edge_cm2 / np.pi)) / 2
    contact = {**MAMEDOV, "diameter_cm": diameter_cm, "edge_width_um": width_um}
    whole = -float(edge_and_interior_current(-1.0, **contact))
    edge = -float(edge_and_interior_current(-1.0, **{**contact, "interior_barrier_eV": 5.0}))
    barrier = THERMAL * np.log(np.pi * diameter_cm**2 / 4 * 112 * 300**2 / whole)
    assert barrier == approx(recomputed[0], abs=0.0006)
    assert 100 * edge / whole == approx(recomputed[1], abs=0.06)
    assert barrier == approx(paper[0], abs=0.002)
    assert 100 * edge / whole == approx(paper[1], abs=1.6)


def test_mamedovs_second_section_barrier():
    barrier = second_section_barrier(0.580, critical_voltage_V=2, second_n=49.7)
    assert barrier == approx(0.540, abs=0.0005)
    assert barrier == approx(0.537, abs=0.003)


def test_the_edge_is_a_ring_and_never_more_than_the_contact():
    assert edge_area(0.01, 5) == approx(np.pi * (0.005**2 - 0.0045**2))
    assert edge_area(6e-4, 5) == approx(np.pi * 3e-4**2)


def test_the_second_section_adds_to_the_current_beyond_its_onset_only():
    contact = {**MAMEDOV, "diameter_cm": 0.01, "edge_width_um": 4.5, "second_n": 50}
    volts = [-5.0, -1.9, 0.2]
    added = edge_and_interior_current(volts, critical_voltage_V=2, **contact)
    added -= edge_and_interior_current(volts, **contact)
    expected = np.pi * 4.5e-4 * (0.01 - 4.5e-4) * 112 * 300**2 * np.exp((5 / 50 - 0.588) / THERMAL)
    assert added == approx([-expected, 0, 0], rel=1e-9, abs=1e-20)


@pytest.mark.parametrize("form", ["shockley", "rhoderick"])
def test_the_series_resistance_takes_its_share_of_the_voltage(form):
    contact = {**MAMEDOV, "diameter_cm": 0.01, "edge_width_um": 4.5, "edge_n": 1.2, "form": form}
    contact |= {"critical_voltage_V": 2, "edge_reverse_n": 30, "shunt_resistance_ohm": 1e8}
    volts = np.linspace(-40, 10, 101)
    amps = edge_and_interior_current(volts, series_resistance_ohm=300, **contact)
    assert edge_and_interior_current(volts - 300 * amps, **contact) == approx(amps, rel=1e-7)


@pytest.mark.parametrize("bad", [{"form": "ohmic"}, {"critical_voltage_V": -2}])
def test_a_bad_setting_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        edge_and_interior_current(0.1, diameter_cm=0.01, edge_width_um=4.5, **MAMEDOV, **bad)


@given(st.floats(20, 600), st.floats(-2, 6), st.floats(0.1, 100), st.floats(0, 0.5), st.floats(2, 200))
def test_the_current_is_finite_rising_and_below_the_resistor_alone(kelvin, log_rs, width_um, drop_eV, reverse_n):
    volts = np.linspace(-200, 200, 81)
    contact = {**MAMEDOV, "temperature_K": kelvin, "diameter_cm": 0.01, "edge_width_um": width_um}
    reverse = {"edge_reverse_n": reverse_n, "critical_voltage_V": drop_eV * reverse_n, "second_n": reverse_n}
    circuit = {"series_resistance_ohm": 10**log_rs, "shunt_resistance_ohm": 1e9}
    current = edge_and_interior_current(volts, **contact, **reverse, **circuit)
    assert np.all(np.diff(current) > 0)
    assert np.all(np.abs(current) <= np.abs(volts) / 10**log_rs * (1 + 1e-9))
