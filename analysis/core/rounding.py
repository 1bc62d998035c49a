"""Numbers as a journal prints them."""

import math
from decimal import Decimal

_MOST_DIGITS = 7
_MOST_DIGITS_IN_BRIEF = 5
_PLAIN_EXPONENTS = range(-3, 5)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_error(value: float, stderr: float, *, brief: bool = False, typeset: bool = False, unit: str = "") -> str:
    """`value ± stderr`, both rounded to the error's last digit, such as `(1.23 ± 0.04)e-9`.

    The error keeps two digits up to 35 and one above. One that is too small to show beside seven digits
    of the value, or five if `brief`, is rounded up, never to zero. `typeset` writes true minus signs and
    powers of ten. A small difference whose `unit` is eV keeps its zeros, to line up with the barriers beside it.
    """
    if not stderr > 0:
        return number(value, typeset=typeset)
    leading = _exponent(max(abs(value), stderr))
    last = _exponent(stderr) - (f"{stderr:.6e}" < "3.55")
    last = max(last, leading + 1 - (_MOST_DIGITS_IN_BRIEF if brief else _MOST_DIGITS))
    power = 0 if leading in _PLAIN_EXPONENTS or (unit == "eV" and -6 <= leading < 0) else leading
    centre = _digits(value, last, power)
    error = _digits(max(stderr, 10.0**last), last, power)
    text = f"{centre} ± {error}" if power == 0 else f"({centre} ± {error}){_times_ten(power, typeset)}"
    return text.replace("-", "−") if typeset else text


def number(value: float, *, digits: int = 4, signed: bool = False, typeset: bool = False) -> str:
    """A value that has no error, to at most `digits` significant digits. Whole numbers stay whole."""
    if not math.isfinite(value):
        return {math.inf: "∞", -math.inf: "−∞"}.get(value, "")
    sign = "+" if signed and value > 0 else ""
    rounded = Decimal(value if isinstance(value, int) else f"{value:.{digits}g}")
    power = 0 if isinstance(value, int) or rounded.adjusted() in _PLAIN_EXPONENTS else rounded.adjusted()
    text = f"{sign}{rounded.scaleb(-power).normalize() + 0:f}{_times_ten(power, typeset) if power else ''}"
    return text.replace("-", "−") if typeset else text


def rough(value: float, digits: int = 2) -> str:
    """`value` to so many significant digits, with no exponent below a million: 6700, where `.2g` gives 6.7e+03."""
    return f"{float(f'{value:.{digits}g}'):g}"


def superscript(power: int) -> str:
    return str(power).translate(_SUPERSCRIPTS)


def _exponent(value: float) -> int:
    return Decimal(f"{value:.6e}").adjusted()


def _digits(value: float, last: int, power: int) -> str:
    units_in_last_place = round(Decimal(float(value)).scaleb(-last))
    return f"{Decimal(units_in_last_place).scaleb(last - power):f}"


def _times_ten(power: int, typeset: bool) -> str:
    return f" × 10{superscript(power)}" if typeset else f"e{power}"
