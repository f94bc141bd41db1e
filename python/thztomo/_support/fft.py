"""Lengths at which an FFT is quick."""

import numpy as np


def fft_size(least: float) -> int:
    """The next size with no factors but 2 and 3."""
    threes = 3 ** np.arange(int(np.log(max(least, 1)) / np.log(3)) + 2)
    return int(np.min(threes * 2 ** np.ceil(np.log2(np.maximum(least / threes, 1)))))
