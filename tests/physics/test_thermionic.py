import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schottkylab.physics import barrier_height, saturation_current, thermal_voltage, thermionic_current
from schottkylab.physics.thermionic import emission
from tests.support import reference_rows

FORMS = st.sampled_from(["shockley", "rhoderick"])


@pytest.mark.parametrize("row", reference_rows("thermionic.csv"), ids=lambda row: ",".join(row.values()))
def test_matches_40_digit_reference(row):
    value = {key: float(text) for key, text in row.items() if key != "form"}
    i0 = saturation_current(
        value["barrier_eV"],
        area_cm2=value["area_cm2"],
        richardson=value["richardson"],
        temperature_K=value["T_K"],
    )
    current = thermionic_current(
        value["V"],
        saturation_current_A=i0,
        n=value["n"],
        temperature_K=value["T_K"],
        series_resistance_ohm=value["Rs_ohm"],
        shunt_resistance_ohm=value["Rsh_ohm"],
        form=row["form"],
    )
    assert current == pytest.approx(value["I_A"], rel=1e-8, abs=0)


@given(st.floats(-60, 0), st.floats(1, 4), st.floats(-2, 6), st.floats(20, 600), FORMS)
def test_current_is_finite_rising_and_below_the_resistor_alone(log_i0, n, log_rs, temperature, form):
    voltage = np.linspace(-200, 200, 81)
    current = thermionic_current(
        voltage,
        saturation_current_A=10**log_i0,
        n=n,
        temperature_K=temperature,
        series_resistance_ohm=10**log_rs,
        shunt_resistance_ohm=1e9,
        form=form,
    )
    assert np.all(np.diff(current) > 0)
    assert np.all(np.abs(current) <= np.abs(voltage) / 10**log_rs * (1 + 1e-9))


def test_a_cold_diode_far_in_reverse_whose_slope_overflows():
    diode = {"saturation_current_A": 1e-18, "n": 2, "temperature_K": 28, "form": "rhoderick"}
    current = thermionic_current(-120, series_resistance_ohm=10, shunt_resistance_ohm=1e9, **diode)
    # Here |I| = I₀ exp(|Vd|/2Vt) with |Vd| = 120 V − 10 Ω·|I|, which converges by substitution.
    expected = 12.0
    for _ in range(10):
        expected = (120 - 2 * thermal_voltage(28) * np.log(expected / 1e-18)) / 10
    assert current == pytest.approx(-expected, rel=1e-9)


@given(st.floats(1, 3), FORMS)
def test_slope_is_the_derivative_of_the_current(n, form):
    voltage, step = np.linspace(-0.1, 0.5, 13), 1e-6
    above, at, below = (emission(voltage + shift, -20.0, n, thermal_voltage(300), form) for shift in (step, 0, -step))
    assert at[1] == pytest.approx((above[0] - below[0]) / (2 * step), rel=1e-6, abs=0)


def test_barrier_inverts_the_saturation_current():
    contact = {"area_cm2": 0.031, "richardson": 74.4, "temperature_K": 296}
    assert barrier_height(saturation_current(0.681, **contact), **contact) == pytest.approx(0.681)
