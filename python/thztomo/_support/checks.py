"""The checks that turn users' values into what the kernels accept."""

import math
import operator
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import InputError

Progress = Callable[[int, int], None]  # called with (done, total)

C_MM_PER_PS = 0.299792458


def numbers(values: ArrayLike, name: str) -> Array:
    """`values` as an array of real numbers, of whatever type and layout it has."""
    if np.ma.is_masked(values):
        return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be an array with rows of one length") from None
    if array.dtype.kind not in "fiub":
        held = "text" if array.dtype.kind in "SU" else array.dtype
        raise InputError(f"{name} must hold real numbers, not {held}")
    return array


def real_type(array: Array) -> type[np.floating[Any]]:
    """float32 for float32 and float16, float64 for all else."""
    return np.float32 if array.dtype.kind == "f" and array.itemsize <= 4 else np.float64


def real_array(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Array:
    """A native, aligned, C-contiguous float32 or float64 array, copied only if it has to be."""
    array = numbers(values, name)
    if shape is not None and array.shape != shape:
        hint = "transpose it" if array.shape[::-1] == shape else "check the geometry"
        raise InputError(f"{name} has shape {array.shape} where {shape} is needed: {hint}")
    array = np.ascontiguousarray(array, real_type(array))
    return array if array.flags.aligned else array.copy()


def axis(values: ArrayLike, name: str) -> Array:
    """A read-only float64 copy of a list of finite coordinates."""
    array = np.array(numbers(values, name), dtype=np.float64)
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a non-empty list of numbers, not an array of shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity: give finite values")
    array.flags.writeable = False
    return array


def number(value: Any, name: str, *, above: float | None = None, least: float | None = None) -> float:
    """A finite float, greater than `above` and no less than `least`."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if above is not None and result <= above:
        raise InputError(f"{name} must be greater than {above:g}, not {result:g}")
    if least is not None and result < least:
        raise InputError(f"{name} must be at least {least:g}, not {result:g}")
    return result


def optional_number(value: Any, name: str, *, above: float | None = None) -> float | None:
    return None if value is None else number(value, name, above=above)


def count(value: Any, name: str, *, least: int = 1) -> int:
    try:
        result = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None
    if result < least:
        raise InputError(f"{name} must be at least {least}, not {result}")
    return result


def choice(value: str, name: str, options: Collection[str]) -> str:
    if value not in options:
        raise InputError(f"{name} cannot be {value!r}: choose from {', '.join(options)}")
    return value
