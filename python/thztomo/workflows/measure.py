"""The preprocessing that users call on a whole scan. It may be a file, which `preprocess` cannot read."""

from __future__ import annotations

from .._support.arguments import checked
from .._support.files import PathLike
from ..data.beam import Beam
from ..data.scan import Scan
from ..io.scans.files import as_scan
from ..preprocess import features, knife_edge
from ..preprocess.features import Features


@checked
def extract_features(scan: Scan | PathLike, *, backend: str = "auto", threads: int | None = None) -> Features:
    """Reduce a scan to sinograms in one pass over its traces, without copying them.

    Parameters
    ----------
    scan : Scan, or the path of one
        Traces that are not finite, dead or clipped are masked, with a notice.
    backend : text
        `auto`, `cpp` or `numba`.
    threads : count, optional
        By default all usable cores, or OMP_NUM_THREADS.
    """
    return features.extract_features(as_scan(scan), backend=backend, threads=threads)


@checked
def measure_beam(scan: Scan | PathLike, *, frequency_thz: float | None = None) -> Beam:
    """The weight w across the beam: the field's slope across each opaque edge, averaged over the edges.

    Parameters
    ----------
    scan : Scan, or the path of one
        One projection, from the air right across an edge.
    frequency_thz : THz, optional
        Take the field at this frequency. By default it is P, the main lobe's integral, as the beam model has
        it.
    """
    return knife_edge.measure_beam(as_scan(scan), frequency_thz=frequency_thz)
