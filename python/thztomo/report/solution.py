"""The picture of an iterative method's result: its image, and how the residual fell."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..solvers._iteration import Solution
from .pictures import figure, image_style
from .style import TRACE


def solution_figure(solution: Solution) -> Figure:
    """A solution knows no geometry, so its axes count pixels. A foreign operator's image may be flat."""
    drawn, image = figure(10, 4), solution.image
    left, right = drawn.subplots(1, 2)
    if image.ndim == 2:
        drawn.colorbar(left.imshow(image, interpolation="nearest", **image_style(image, "")), label="image f")
        left.set(xlabel="column (pixels)", ylabel="row (pixels)")
    else:
        left.plot(image.ravel(), color=TRACE, linewidth=0.9)
        left.set(xlabel="unknown (number)", ylabel="image f")
    right.plot(solution.residuals, ".-", color=TRACE, linewidth=0.9, markersize=3)
    right.set(
        xlabel="step", ylabel="residual |A f - g|", yscale="log" if solution.residuals.any() else "linear"
    )
    right.xaxis.set_major_locator(MaxNLocator(integer=True))
    right.set_title(f"Stopped at step {solution.iterations}: {solution.stopped}", fontsize=10)
    return drawn
