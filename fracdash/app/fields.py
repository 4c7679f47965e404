"""The kinds of setting. Each reads its value from text, checks it, and writes it back.

Controls, addresses, presets and lessons all speak this text, so they share one check.
"""

import math
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

from fracdash.core.schemes.catalogue import find_method, multistep
from fracdash.core.schemes.method import Method
from fracdash.text.numbers import MAX_MATRIX_LENGTH, format_number, parse_number, parse_vector

_SLIDER_STEPS = 100
_SLIDER_ROOM = 1.5  # a parameter's slider reaches at least this multiple of its value
_SLIDER_ENDS = 1, 2, 5, 10, 20  # times a power of 10
_SMALLEST_END, _LARGEST_END = 1e-290, 1e300  # keep a slider's step and end within the floats
_GUARD_DIGITS = 8  # past a slider's step; further ones are rounding, as in 0.30000000000000004
_SMALLEST_COMPLEX = 1e-12  # in size, other than 0; a smaller one is a 0 with rounding


@dataclass(frozen=True)
class Field:
    """`key` is the name in the address: "tab.name", or a bare name on the first tab."""

    key: str
    label: str
    default: Any

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def format(self, value: Any) -> str:
        return str(value)

    def refusal(self, allowed: str, text: str) -> ValueError:
        return ValueError(f"{self.label} must be {allowed}; got {reprlib.repr(text)}")


@dataclass(frozen=True)
class Slider:
    """Whole-numbered positions along a range. A log slider's step is in decades."""

    low: float
    high: float
    step: float
    log: bool = False

    def position(self, value: float) -> int:
        value = min(max(value, self.low), self.high)
        distance = math.log10(value / self.low) if self.log else value - self.low
        return round(distance / self.step)

    def value(self, position: int) -> float:
        if self.log:
            return float(f"{self.low * 10 ** (position * self.step):.2g}")
        digits = _GUARD_DIGITS - math.floor(math.log10(self.step))
        return round(self.low + position * self.step, digits) + 0.0  # which turns -0.0 into 0.0

    @classmethod
    def around(cls, value: float) -> "Slider":
        """A hundred steps from 0 to a round end past the value; from -1 to 1 if it is 0."""
        size = min(max(_SLIDER_ROOM * abs(value), _SMALLEST_END), _LARGEST_END)
        decade = 10.0 ** math.floor(math.log10(size))
        end = next(digit * decade for digit in _SLIDER_ENDS if digit * decade >= size)
        low, high = (-1, 1) if not value else (0, end) if value > 0 else (-end, 0)
        return cls(low, high, (high - low) / _SLIDER_STEPS)


@dataclass(frozen=True)
class Number(Field):
    """Typing may go beyond the slider's ends, as far as `limits`."""

    limits: tuple[float, float]
    slider: Slider
    whole: bool = False

    def parse(self, text: str) -> float:
        low, high = self.limits
        try:
            value = parse_number(text)
        except ValueError:
            value = math.nan
        if isinstance(value, complex) or not low <= value <= high or (self.whole and value % 1):
            kind = "a whole number" if self.whole else "a number"
            raise self.refusal(f"{kind} from {low:g} to {high:g}", text)
        return int(value) if self.whole else value

    def format(self, value: float) -> str:
        short = f"{value:g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
        return short if float(short) == value else format_number(value)


class Mirror(Number):
    """A number that other settings determine, so that links and presets leave it out."""


@dataclass(frozen=True)
class Complex(Field):
    """Each part is 0 or lies between 1e-12 and `limit` in size."""

    slider: Slider
    limit: float = 1e6

    def part(self, prefix: str) -> Number:
        limits = -self.limit, self.limit
        return Number(self.key, f"{prefix} {self.label}", 0.0, limits, self.slider)

    def parse(self, text: str) -> complex:
        try:
            value = complex(parse_number(text, self.label))
        except ValueError:
            if not text.strip().endswith(("i", "j")):
                raise
            # A + typed into an address arrives as a space.
            value = complex(parse_number("+".join(text.split()), self.label))
        if max(abs(value.real), abs(value.imag)) > self.limit or 0 < abs(value) < _SMALLEST_COMPLEX:
            allowed = f"0, or at least {_SMALLEST_COMPLEX:g} in size with parts to ±{self.limit:g}"
            raise self.refusal(allowed, text)
        return value

    def format(self, value: complex) -> str:
        return format_number(plain(value)).replace("i", "j")


def plain(value: complex) -> float | complex:
    return value if value.imag else value.real


@dataclass(frozen=True)
class Choice(Field):
    options: Mapping[str, str]

    def parse(self, text: str) -> str:
        if text not in self.options:
            raise self.refusal(f"one of {', '.join(filter(None, self.options))}", text)
        return text


class Menu(Field):
    """A choice among entries that each picture offers. Any other means automatic."""

    longest: ClassVar[int] = 60  # characters, of an entry that a link names

    def parse(self, text: str) -> str:
        if len(text) > self.longest:
            raise self.refusal(f"at most {self.longest:,} characters long", text)
        return text


@dataclass(frozen=True)
class Switch(Field):
    def parse(self, text: str) -> bool:
        if text.lower() not in ("0", "1", "false", "true", "off", "on"):
            raise self.refusal("0 or 1", text)
        return text.lower() in ("1", "true", "on")

    def format(self, value: bool) -> str:
        return str(int(value))


@dataclass(frozen=True)
class Text(Field):
    """Kept as it was typed. `check` raises ValueError for text that cannot be used."""

    check: Callable[[str], object]
    rows: int = 1
    hint: str = ""
    upload: bool = False

    def parse(self, text: str) -> str:
        if len(text) > MAX_MATRIX_LENGTH:
            raise self.refusal(f"at most {MAX_MATRIX_LENGTH:,} characters long", text)
        self.check(text)
        return text


class ModelText(Text):
    """Equations, whose parameters get sliders."""


@dataclass(frozen=True)
class MethodChoice(Field):
    """A built-in method's name, or a user's method as "name:rho:sigma"."""

    def parse(self, text: str) -> Method:
        return _own_method(text) if text.count(":") >= 2 else find_method(text)

    def format(self, value: Method) -> str:
        lists = (" ".join(map(format_number, part)) for part in (value.rho, value.sigma))
        return ":".join([value.name, *lists]) if value.rho else value.name


@lru_cache(maxsize=32)
def _own_method(text: str) -> Method:
    name, rho, sigma = text.rsplit(":", 2)
    return multistep(parse_vector(rho, "rho"), parse_vector(sigma, "sigma"), name)


@dataclass(frozen=True)
class MethodList(Field):
    def parse(self, text: str) -> tuple[Method, ...]:
        return tuple(dict.fromkeys(find_method(name) for name in text.split(",") if name.strip()))

    def format(self, value: tuple[Method, ...]) -> str:
        return ",".join(method.name for method in value)
