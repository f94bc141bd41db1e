"""Terahertz time-domain tomography for extruded plastic profiles. Only the names here are public."""

from ._support.errors import InputError, Notice
from ._support.version import __version__ as __version__
from .data.beam import Beam
from .data.drawing import Drawing
from .data.geometry import Geometry
from .data.inspection import Flaw, Inspection, Layer, Size, Wall
from .data.plan import Plan
from .data.reconstruction import Reconstruction
from .data.scan import Scan, Trace
from .data.volume import Volume
from .io.drawings.dxf import load_drawing
from .io.results.beams import load_beam, save_beam
from .io.results.images import load_result, save_result
from .io.scans.files import load_scan, save_scan
from .io.scans.sinograms import load_sinogram
from .io.traces.files import load_traces
from .line.outlets.publisher import Publisher
from .operators.beam_model import BeamModel
from .operators.dot_test import dot_test
from .operators.radon import Radon
from .operators.waveform import WaveformModel
from .preprocess.axis import find_axis
from .preprocess.features import Features
from .preprocess.noise import estimate_noise
from .preprocess.sinogram import Sinogram, clean_sinogram, line_integrals
from .preprocess.slab.material import Material, measure_material
from .report.notebook import show_in_notebooks as _show_in_notebooks
from .report.page import save_report
from .simulation.simulate import simulate
from .solvers._iteration import Solution
from .solvers.cgls import cgls
from .solvers.fbp import contour_tomography, fbp
from .solvers.gauss_newton import gauss_newton
from .solvers.landweber import landweber
from .solvers.shrinkage import fista, ista
from .solvers.tikhonov import tikhonov
from .solvers.total_variation import total_variation
from .workflows.inspect import inspect
from .workflows.inspector import Inspector
from .workflows.measure import extract_features, measure_beam
from .workflows.plan import plan
from .workflows.plot import plot
from .workflows.reconstruct import reconstruct

_show_in_notebooks(
    Beam, Drawing, Features, Inspection, Plan, Reconstruction, Scan, Sinogram, Solution, Trace, Volume
)

__all__ = [
    "Beam",
    "BeamModel",
    "Drawing",
    "Features",
    "Flaw",
    "Geometry",
    "InputError",
    "Inspection",
    "Inspector",
    "Layer",
    "Material",
    "Notice",
    "Plan",
    "Publisher",
    "Radon",
    "Reconstruction",
    "Scan",
    "Sinogram",
    "Size",
    "Solution",
    "Trace",
    "Volume",
    "Wall",
    "WaveformModel",
    "cgls",
    "clean_sinogram",
    "contour_tomography",
    "dot_test",
    "estimate_noise",
    "extract_features",
    "fbp",
    "find_axis",
    "fista",
    "gauss_newton",
    "inspect",
    "ista",
    "landweber",
    "line_integrals",
    "load_beam",
    "load_drawing",
    "load_result",
    "load_scan",
    "load_sinogram",
    "load_traces",
    "measure_beam",
    "measure_material",
    "plan",
    "plot",
    "reconstruct",
    "save_beam",
    "save_report",
    "save_result",
    "save_scan",
    "simulate",
    "tikhonov",
    "total_variation",
]
