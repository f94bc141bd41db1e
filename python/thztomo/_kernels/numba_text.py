"""The twin of cpp/text.cpp."""

import numpy as np

from .._support.arrays import Array
from ._jit import jit

TAB, NEWLINE, SPACE, PLUS, COMMA, MINUS, ZERO, NINE, SEMICOLON, BIG_E, SMALL_E = b"\t\n +,-09;Ee"
MOST_POWER = 64


@jit
def _digits(text: Array, at: int, value: float) -> tuple[int, float]:
    while ZERO <= text[at] <= NINE:
        at, value = at + 1, 10 * value + (text[at] - ZERO)
    return at, value


@jit
def _sign(text: Array, at: int) -> tuple[int, float]:
    return at + (text[at] == PLUS or text[at] == MINUS), -1.0 if text[at] == MINUS else 1.0


@jit
def _spaces(text: Array, at: int) -> int:
    while text[at] == SPACE:
        at += 1
    return at


@jit
def _number(text: Array, at: int, decimal: int) -> tuple[int, float]:
    """Where the number ends, and its value; NaN if there is none."""
    first, sign = _sign(text, at)
    at, mantissa = _digits(text, first, 0.0)
    whole, places, exponent = at - first, 0, 0.0
    if text[at] == decimal:
        first = at + 1
        at, mantissa = _digits(text, first, mantissa)
        places = at - first
    if text[at] == SMALL_E or text[at] == BIG_E:
        first, way = _sign(text, at + 1)
        at, exponent = _digits(text, first, 0.0)
        exponent = way * exponent if at > first else 1e9
    power = exponent - places
    if whole + places == 0 or abs(power) > MOST_POWER:
        return at, np.nan
    return at, sign * (mantissa / 10.0 ** int(-power) if power < 0 else mantissa * 10.0 ** int(power))


@jit
def _parse(text: Array, decimal: int, values: Array) -> bool:
    at, columns = 0, values.shape[1]
    for row in values:
        for column in range(columns):
            end, row[column] = _number(text, _spaces(text, at), decimal)
            at = _spaces(text, end)
            at += text[at] == TAB or text[at] == SEMICOLON or text[at] == COMMA != decimal
            if np.isnan(row[column]) or (at == end and column + 1 < columns):
                return False
        if text[at] != NEWLINE:
            return False
        at += 1
    return bool(((text[at:-1] == NEWLINE) | (text[at:-1] == TAB) | (text[at:-1] == SPACE)).all())


def parse(text: Array, decimal: int, values: Array) -> bool:
    return _parse(np.append(text, np.array([NEWLINE, 0], np.uint8)), decimal, values)
