"""Terahertz time-domain tomography for extruded plastic profiles."""

from ._errors import InputError, Notice
from .geometry import Geometry
from .scan import Scan, Trace

__all__ = ["Geometry", "InputError", "Notice", "Scan", "Trace"]
