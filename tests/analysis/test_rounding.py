import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schottkylab.analysis.core.quantities import quantity
from schottkylab.analysis.core.rounding import number, rough, with_error


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        # The two examples of the Particle Data Group's rounding rule.
        (0.827, 0.119, "0.83 ± 0.12"),
        (0.827, 0.367, "0.8 ± 0.4"),
        (1.3400, 0.002, "1.3400 ± 0.0020"),
        (1234.5, 56.0, "1230 ± 60"),
        (0.5, 0.0097, "0.500 ± 0.010"),
        (1.234e-9, 4e-11, "(1.23 ± 0.04)e-9"),
        (2.5e16, 1.2e15, "(2.50 ± 0.12)e16"),
        (-0.001, 0.5, "0.0 ± 0.5"),
        (1.05, 1e-15, "1.050000 ± 0.000001"),
        (1.05, 0.0, "1.05"),
        (0.0, 0.0, "0"),
    ],
)
def test_value_is_rounded_to_its_error(value, stderr, text):
    assert with_error(value, stderr) == text


def test_brief_value_rounds_its_error_up():
    assert with_error(0.6152032, 0.0000015, brief=True) == "0.61520 ± 0.00001"


def test_typeset_numbers():
    assert with_error(-1.234e-9, 4e-11, typeset=True) == "(−1.23 ± 0.04) × 10⁻⁹"
    assert number(7.85e-5, typeset=True) == "7.85 × 10⁻⁵"


@pytest.mark.parametrize(
    ("value", "text"),
    [(300.0, "300"), (0.0078539, "0.007854"), (1e6, "1e6"), (123456, "123456"), (-0.0, "0"), (np.nan, "")],
)
def test_plain_numbers(value, text):
    assert number(value) == text


@given(st.floats(-10, 10), st.integers(-200, 200), st.floats(-5.5, 3))
def test_rounding_moves_a_value_by_a_small_part_of_its_error(mantissa, power, relative):
    value, stderr = mantissa * 10.0**power, 4 * 10.0 ** (power + relative)
    centre, error, shown = re.fullmatch(r"\(?(\S+) ± ([\d.]+)\)?(e-?\d+)?", with_error(value, stderr)).groups("")
    assert abs(float(centre + shown) - value) <= 0.15 * stderr
    assert float(error + shown) == pytest.approx(stderr, rel=0.15, abs=0)


@pytest.mark.parametrize(
    ("key", "heading"),
    [
        ("series_resistance_ohm", "Rs (Ω)"),
        ("guard_ring_width_um", "Guard ring width (µm)"),
        ("patch_area_cm2", "Patch area (cm²)"),
        ("trap_density_cm2", "Trap density (cm⁻²)"),
        ("edge_current_density_A_cm2", "Edge current density (A/cm²)"),
        ("rectification_ratio", "Rectification ratio"),
    ],
)
def test_any_key_gets_words_and_a_unit(key, heading):
    assert quantity(key).heading == heading


def test_small_gap_between_barriers_keeps_its_zeros():
    assert with_error(6e-4, 7e-4, unit="eV") == "0.0006 ± 0.0007"


def test_rough_numbers_need_no_exponent_at_a_human_size():
    assert [rough(value) for value in (6712.0, 0.01234, 99.7, 1.62e6)] == ["6700", "0.012", "100", "1.6e+06"]
    assert rough(12.0, 1) == "10"
