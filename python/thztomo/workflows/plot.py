"""One call for the picture of anything that has one."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from .._support.arguments import described
from .._support.errors import InputError
from ..data.drawing import Drawing, Region
from ..data.scan import Trace
from ..io.anything import load_anything

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _is_traces(things: Mapping[str, object]) -> bool:
    return bool(things) and all(
        isinstance(name, str) and isinstance(each, Trace) for name, each in things.items()
    )


def _is_materials(things: Mapping[str, object]) -> bool:
    return any(isinstance(each, Region) for each in things.values())


def plot(thing: object) -> "Figure":
    """A Matplotlib figure of a scan, a drawing or a result.

    Save it with `figure.savefig(path)`, or open a window with `figure.show()`. As the last expression of a
    notebook's cell it is shown once.

    If pyplot has been imported and has a screen or a notebook to draw on, the figure is one of pyplot's:
    `plt.show()` shows it, and in a long loop `plt.close(figure)` frees it. Otherwise nothing keeps it.

    Parameters
    ----------
    thing : one of our objects, or a path
        A Scan, Features, Sinogram, Trace (or several by name, as from `load_traces`), Beam, Drawing (or
        its polygons), Plan, Reconstruction, Volume, Solution or Inspection. A path is that of a scan, a
        drawing, a saved result or beam, or a text file of traces; it is read with no options.
    """
    from ..report.figures import figure_of  # loads Matplotlib
    from ..report.showing import offer_to_pyplot

    if isinstance(thing, str | os.PathLike):
        thing = load_anything(os.fsdecode(thing))
    if isinstance(thing, Region) or (isinstance(thing, Mapping) and _is_materials(thing)):
        thing = Drawing(thing)
    drawn = None if isinstance(thing, Mapping) and not _is_traces(thing) else figure_of(thing)
    if drawn is None:
        cure = (
            "an array has no axes, so make a Sinogram of it, or use imshow(image, extent=geometry.extent_mm)"
            if hasattr(thing, "__array__")
            else "see help(thztomo.plot)"
        )
        wanted = "a scan, a sinogram, a trace, a beam, a drawing, a result or a path"
        raise InputError(f"thing must be {wanted}, not {described(thing)}: {cure}")
    offer_to_pyplot(drawn)
    return drawn
