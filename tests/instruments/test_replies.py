"""The parsers, on replies that other people recorded from instruments."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schottkylab.instruments import InstrumentError, SettingError
from schottkylab.instruments.k4200.kxci import number
from schottkylab.instruments.k4200.kxci_replies import (
    Smu,
    cvu_reading,
    parse_item,
    parse_options,
    parse_spot,
    smu_reading,
    split_items,
)
from schottkylab.instruments.k6487.rules import (
    choose_limit,
    choose_source_range,
    parse_error,
    parse_reading,
)


def flags(reading):
    return {name for name in ("compliance", "overflow", "invalid") if getattr(reading, name)}


@pytest.mark.parametrize(
    ("reply", "current_A", "expected"),
    [
        ("-6.329391E-13A,+1.261521E+03,+0.000000E+00,+001.0000", -6.329391e-13, set()),
        ("+1.658392E-13, +1.261521E+03, +1.024000E+03, +001.0000", 1.658392e-13, set()),
        ("-1.121149E-10A,+2.305817E+03,+5.120000E+02,+001.0000", -1.121149e-10, {"invalid"}),
        ("+2.500000E-03,+1.0E+00,+0.000000E+00,-999.0000", 2.5e-3, {"compliance"}),
        ("+9.900000E+37A,+1.0E+00,+0.000000E+00,+001.0000", math.nan, {"overflow"}),
        ("-9.910000E+37,+1.0E+00,+0.000000E+00,+001.0000", math.nan, {"overflow"}),
        ("+2.100000E-09,+1.0E+00,+1.000000E+00,+001.0000", math.nan, {"overflow"}),
    ],
)
def test_6487_readings(reply, current_A, expected):
    reading = parse_reading(reply, 1.0)
    assert reading.voltage_V == 1.0
    assert reading.current_A == pytest.approx(current_A, abs=0, nan_ok=True)
    assert flags(reading) == expected


@pytest.mark.parametrize(
    "reply",
    [
        "",
        '0,"No error"',
        "-6.329391E-13A,+1.261521E+03,+0.000000E+00",
        "-6.329391E-1,+1.261521E+03,+0.000000E+00,+001.0000",
        "-6.329391E-13,+1.261521E+03,+0.000000E+00,+000.9900",
        "-6.329391E-13,+1.261521E+03,+0.000000E+00,+000.0000",
    ],
)
def test_6487_reading_that_is_garbled_or_of_another_voltage_is_refused(reply):
    with pytest.raises(InstrumentError):
        parse_reading(reply, 1.0)


def test_6487_errors():
    assert parse_error('0,"No error"') == parse_error('+0, "No error"') == (0, "No error")
    assert parse_error('-113,"Undefined\x13\x11 header"') == (-113, "Undefined header")
    assert parse_error('+800,"Illegal with storage active"')[0] == 800


@pytest.mark.parametrize(
    ("asked_A", "range_V", "limit_A", "said"),
    [
        (25e-6, 10, 25e-6, False),
        (2e-3, 10, 250e-6, True),
        (0.024, 10, 2.5e-3, True),
        (0.025, 50, 2.5e-3, True),
    ],
)
def test_6487_limit_never_exceeds_the_request(asked_A, range_V, limit_A, said):
    chosen_A, notes = choose_limit(asked_A, range_V)
    assert (chosen_A, bool(notes)) == (limit_A, said)


@pytest.mark.parametrize("asked_A", [24e-6, 0.0, -1e-3, math.nan, math.inf, "1mA"])
def test_6487_limit_below_25_uA_is_refused(asked_A):
    with pytest.raises(SettingError, match="25 µA"):
        choose_limit(asked_A, 10)


def test_6487_source_range():
    assert [choose_source_range([0, v]) for v in (10, -10.01, 500)] == [10, 50, 500]
    for voltages_V in ([501.0], [0, 5e-5], [20, 20.0002], [math.nan], []):
        with pytest.raises(SettingError):
            choose_source_range(voltages_V)


def test_4200_spot_readings():
    assert parse_spot("NAI-14.74702E-12", "A", "I") == ("N", -14.74702e-12)
    assert parse_spot("NAI 2.994974E-09", "A", "I") == ("N", 2.994974e-9)
    for reply in ("NAV 1.0E+00", "NBI 1.0E+00", "ACK", "NAI", "NAI 2.994974", "NAI 2.994974E-0"):
        with pytest.raises(InstrumentError):
            parse_spot(reply, "A", "I")


@pytest.mark.parametrize("separator", [",", "\n", "\r\n", "\x0e"])
def test_4200_lists(separator):
    reply = separator.join(["N-1.00000E+00", "C 1.00000E-03", "+2.0E-03", ""])
    assert [parse_item(item) for item in split_items(reply)] == [("N", -1), ("C", 1e-3), ("", 2e-3)]


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        (("N", 1e-4), set()),
        (("C", 1e-3), {"compliance"}),
        (("T", 1e-4), {"compliance"}),
        (("", -0.999e-3), {"compliance"}),
        (("V", 1e-4), {"overflow"}),
        (parse_item("N 9.9E+37"), {"overflow"}),
        (("X", 1e-4), {"invalid"}),
        (("L", 1e-3), {"invalid", "compliance"}),
    ],
)
def test_4200_status_letters(current, expected):
    reading = smu_reading(("N", 0.5), current, 1e-3)
    assert flags(reading) == expected
    assert math.isnan(reading.current_A) == reading.overflow


@pytest.mark.parametrize("spell", ["{:d}", "{:08X}", "0x{:x}"])
@pytest.mark.parametrize(
    ("word", "expected"),
    [(2, set()), (0x01000002, {"overflow"}), (0x10000, {"overflow"}), (0x08000000, {"invalid"})],
)
def test_cvu_status_in_either_base(spell, word, expected):
    assert flags(cvu_reading("1.5E-10;2.0E-06", "-1", "1000000", spell.format(word))) == expected


def test_4200_options():
    smus = {1: Smu(False, True), 2: Smu(True, False), 3: Smu(True, True)}
    assert parse_options("SMUPA1,HPSMU2,HPSMUPA3,,VM1,PMU1RPM1-2,CVU1") == (smus, True)


@given(st.floats(1e-15, 210) | st.floats(-210, -1e-15))
def test_kxci_numbers_fit_12_characters(value):
    assert len(number(value)) <= 12
    assert float(number(value)) == pytest.approx(value, rel=1e-5, abs=0)
