"""Which picture belongs to which thing."""

from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.figure import Figure

from ..data.beam import Beam
from ..data.drawing import Drawing
from ..data.inspection import Inspection
from ..data.plan import Plan
from ..data.reconstruction import Reconstruction
from ..data.scan import Scan, Trace
from ..data.volume import Volume
from ..preprocess.features import Features
from ..preprocess.sinogram import Sinogram
from ..solvers._iteration import Solution
from .drawing import drawing_figure
from .inspection import inspection_figure
from .pictures import image_figure
from .plan import plan_figure
from .section import section_figure
from .sinograms import features_figure, scan_figure, sinogram_figure
from .solution import solution_figure
from .traces import beam_figure, trace_figure, traces_figure
from .volume import volume_figure


def reconstruction_figure(result: Reconstruction) -> Figure:
    is_section = result.contours_mm and "walls" in result.settings
    return section_figure(result) if is_section else image_figure(result)


FIGURES: dict[type, Callable[[Any], Figure]] = {
    Beam: beam_figure,
    Drawing: drawing_figure,
    Features: features_figure,
    Inspection: inspection_figure,
    Mapping: traces_figure,
    Plan: plan_figure,
    Reconstruction: reconstruction_figure,
    Scan: scan_figure,
    Sinogram: sinogram_figure,
    Solution: solution_figure,
    Trace: trace_figure,
    Volume: volume_figure,
}


def figure_of(thing: object) -> Figure | None:
    return next((draw(thing) for cls, draw in FIGURES.items() if isinstance(thing, cls)), None)
