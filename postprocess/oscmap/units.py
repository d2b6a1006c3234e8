"""Engineering units: 0.0015 H is shown, and may be typed, as 1.5 mH."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .errors import InputError

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_TAKE_PREFIXES = {"H", "F", "V", "A", "W", "VA", "var", "Hz", "s", "ohm", "S"}
_NUMBER = re.compile(r"([+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\.?inf))\s*(.*)")


@dataclass(frozen=True)
class Unit:
    """A unit to show values in: `factor` times a value in SI units is the number to show."""

    symbol: str
    factor: float = 1.0

    def label(self, name: str) -> str:
        return f"{name} ({self.symbol})" if self.symbol else name

    def format(self, value: float, digits: int = 5) -> str:
        # Rounded first, so that 1250 is not 1.25e+03 at three digits.
        rounded = float(f"{value * self.factor:.{digits}g}")
        return f"{rounded:g} {self.symbol}".strip().replace(" °", "°")


PERCENT = Unit("%", 100)
DEGREES = Unit("°", 180 / math.pi)


def unit_of(data: xr.DataArray) -> str:
    """The unit that a dataset's values are in, as files spell it."""
    return str(data.attrs.get("units", "1"))


def symbol(si_unit: str) -> str:
    """A file's ASCII unit as it is printed. A pure number has none."""
    if si_unit == "1":
        return ""
    return si_unit.replace("ohm", "Ω").replace("*", "·").replace("^2", "²")


def engineering_unit(si_unit: str, values: ArrayLike) -> Unit:
    """The prefixed unit in which the largest of `values` lies from 0.1 or 1 to 1000 or so."""
    numbers = np.asarray(values, dtype=float)
    finite = np.isfinite(numbers)
    largest = max(numbers.max(where=finite, initial=0), -numbers.min(where=finite, initial=0))
    # 0.5 A and 1500 V read better than 500 mA and 1.5 kV.
    if si_unit not in _TAKE_PREFIXES or largest == 0 or 0.1 <= largest < 2000:
        return Unit(symbol(si_unit))
    power = min(max(3 * math.floor(math.log10(largest) / 3), -12), 9)
    return Unit(_PREFIXES[power] + symbol(si_unit), 10.0**-power)


def format_value(value: float, si_unit: str, digits: int = 5) -> str:
    return engineering_unit(si_unit, value).format(value, digits)


def format_range(values: ArrayLike, si_unit: str, digits: int = 4,
                 among: ArrayLike | None = None) -> str:
    """From the least to the greatest, as in "8.2 to 9.9 Hz". Nothing if all are NaN.

    The prefix suits the values `among` which they lie, such as those of their axis.
    """
    numbers = np.asarray(values, dtype=float)
    if np.isnan(numbers).all():
        return ""
    ends = [np.nanmin(numbers), np.nanmax(numbers)]
    unit = engineering_unit(si_unit, ends if among is None else among)
    low, high = (unit.format(end, digits) for end in ends)
    return high if low == high else f"{low.removesuffix(unit.symbol).strip()} to {high}"


def parse_value(text: str, si_unit: str) -> float:
    """The SI value of text such as "1.5 mH". A bare number is in SI units already."""
    match = _NUMBER.fullmatch(_plain(text).replace("−", "-").strip())
    if not match:
        raise InputError(f"'{text}' is not a number")
    number = float(match[1].replace(".inf", "inf"))
    factors = {"": 1.0, si_unit: 1.0, _plain(symbol(si_unit)): 1.0}
    factors |= {"rad": {"deg": math.pi / 180, "°": math.pi / 180}, "pu": {"%": 0.01},
                "1": {"%": 0.01}}.get(si_unit, {})
    if si_unit in _TAKE_PREFIXES:
        for power, prefix in [*_PREFIXES.items(), (-6, "u")]:
            for spelling in (si_unit, symbol(si_unit)):
                factors[_plain(prefix + spelling)] = 10.0**power
    if match[2] not in factors:
        expected = f"in {symbol(si_unit)}" if symbol(si_unit) else "a pure number"
        raise InputError(f"'{text}' is not {expected}")
    return number * factors[match[2]]


def _plain(text: str) -> str:
    """Folds the two micro signs, the two omegas and the kinds of spaces into one each."""
    return unicodedata.normalize("NFKC", text)
