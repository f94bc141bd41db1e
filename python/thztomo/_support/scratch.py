"""Working arrays that are kept between calls. Calls at the same time each get their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .arrays import Array


class Scratch:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._spare: dict[np.dtype[Any], list[Array]] = {}

    @contextmanager
    def lend(self, dtype: np.dtype[Any]) -> Iterator[Array]:
        spare = self._spare.setdefault(dtype, [])
        try:
            array = spare.pop()
        except IndexError:
            array = np.empty(self._shape, dtype)
        yield array
        spare.append(array)
