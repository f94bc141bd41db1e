"""TIFF images, as grey values in which more means brighter."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ..._support.files import PathLike
from .._guard import Damaged, decoding, missing_codec
from .variable import Variable

if TYPE_CHECKING:
    from tifffile import TiffPageSeries


@contextmanager
def _complaints_as_notice() -> Iterator[None]:
    """tifffile only logs what it finds wrong, and reads on."""
    thread, complaints = threading.get_ident(), []

    def divert(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            complaints.append(record.getMessage())
        return record.thread != thread

    logging.getLogger("tifffile").addFilter(divert)
    try:
        yield
    finally:
        logging.getLogger("tifffile").removeFilter(divert)
    if complaints:
        notify(f"the TIFF's tags are faulty ({complaints[0]}): check that its values are right")


def _stored(series: "TiffPageSeries") -> Array:
    try:
        with decoding():
            return series.asarray().reshape(series.shape)
    except (Damaged, ImportError) as error:
        if isinstance(error, Damaged) and "imagecodecs" not in str(error.__cause__):
            raise
        compression = getattr(series.keyframe.compression, "name", "an unknown codec")
        raise missing_codec("the image", "packed bits" if compression == "NONE" else compression) from None


def _grey(series: "TiffPageSeries") -> Array:
    values, page = _stored(series), series.keyframe
    kind = getattr(page.photometric, "name", "")
    if kind == "PALETTE" and page.colormap is not None:
        with decoding():
            colours = page.colormap[:3, values]
    elif "S" in series.axes:
        # After the colours may come an alpha channel.
        colours = np.moveaxis(values, series.axes.index("S"), 0)[: 1 if kind.startswith("MINIS") else 3]
    else:
        colours = values[None]
    if len(colours) > 1 and (colours != colours[0]).any():
        raise InputError(
            "it is a colour picture, whose colours are no measure: save the values as a grey TIFF"
        )
    if kind == "MINISWHITE" and values.dtype.kind == "u":
        notify("the TIFF says that 0 is white, so its values are inverted")
        return 2**page.bitspersample - 1 - colours[0]
    return colours[0]


@contextmanager
def open_tiff(path: PathLike) -> Iterator[list[Variable]]:
    import tifffile

    with _complaints_as_notice(), ExitStack() as stack:
        with decoding():
            tiff = stack.enter_context(tifffile.TiffFile(path))
            series = tiff.series[0]
            shape = tuple(n for n, axis in zip(series.shape, series.axes, strict=True) if axis != "S")
        yield [Variable("image", shape, np.dtype(series.dtype), lambda: _grey(series))]
