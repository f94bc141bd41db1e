"""The picture of a stack of slices: some of them, and two cuts along the part."""

import numpy as np
from matplotlib.figure import Figure

from ..data.reconstruction import QUANTITIES
from ..data.volume import Volume
from .pictures import figure, image_style

MOST_SLICES, SLICES_A_ROW = 8, 4


def volume_figure(volume: Volume) -> Figure:
    count, z_mm, half = len(volume.image), volume.z_mm, volume.pixel_mm / 2
    chosen = np.linspace(0, count - 1, min(count, MOST_SLICES)).round().astype(int)
    rows, style = -(-chosen.size // SLICES_A_ROW), image_style(volume.image[chosen], volume.quantity)
    drawn = figure(11, 2.4 * rows + 3)
    grid = drawn.add_gridspec(2, 1, height_ratios=[2.4 * rows, 3])
    above, below = drawn.add_subfigure(grid[0]), drawn.add_subfigure(grid[1])
    x_mm, y_mm = (
        np.append(each[0] - way * half, each + way * half)
        for each, way in ((volume.x_mm, 1), (volume.y_mm, -1))
    )
    for place, number in enumerate(chosen, 1):
        axes = above.add_subplot(rows, -(-chosen.size // rows), place)
        axes.imshow(
            volume.image[number],
            extent=(x_mm[0], x_mm[-1], y_mm[-1], y_mm[0]),
            interpolation="nearest",
            **style,
        )
        axes.set(xlabel="x (mm)", ylabel="y (mm)")
        axes.set_title(f"z = {z_mm[number]:g} mm", fontsize=10)

    # Each slice stands for the length up to half way to the next.
    step_mm = np.ptp(z_mm) / max(count - 1, 1) or 1
    edges_mm = np.concatenate([[z_mm[0] - step_mm / 2], (z_mm[1:] + z_mm[:-1]) / 2, [z_mm[-1] + step_mm / 2]])
    row, column = (each // 2 for each in volume.image.shape[1:])
    cuts = [
        (volume.image[:, :, column], y_mm, "y", f"x = {volume.x_mm[column]:.3g}"),
        (volume.image[:, row], x_mm, "x", f"y = {volume.y_mm[row]:.3g}"),
    ]
    for axes, (cut, across_mm, name, where) in zip(below.subplots(1, 2), cuts, strict=True):
        shown = axes.pcolormesh(edges_mm, across_mm, cut.T, **style)
        axes.set(xlabel="z (mm)", ylabel=f"{name} (mm)")
        axes.set_title(f"Cut along the part at {where} mm", fontsize=10)
    below.colorbar(shown, ax=below.axes, label=QUANTITIES.get(volume.quantity, volume.quantity))
    return drawn
