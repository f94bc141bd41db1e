"""Many inspections, each wall over time: as a page, and as a picture."""

from typing import TYPE_CHECKING

import numpy as np

from .._support.files import PathLike
from ..data.trend import DIRECTIONS, DRIFT_SCANS, IGNORED, OUTCOMES, PASS, Trend
from .charts import Chart, chart_of
from .html import save_page
from .style import DRIFT_COLOUR, SHADES, STATUS_COLOURS
from .unrolled import Unrolled, unrolled_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LISTED = 200  # scans in each of the page's tables
CHARTS_A_COLUMN = 8
BAND = 0.88  # of its row
LONGEST_TICK = 22  # letters; a name's end tells more than its start


def calm_text(trend: Trend) -> str:
    """What can be said while no wall is seen to drift."""
    lacking = [wall for wall in trend.current if wall.has_too_few and wall.series.statuses[-1] != IGNORED]
    if not lacking:
        return "No drift is seen"
    if all(wall.has_too_few for wall in trend.current):
        most = max(wall.statistics.count for wall in trend.current)
        return f"Too few scans to judge drift: {most} of the {DRIFT_SCANS} that it needs"
    names = lacking[0].series.name + " and more" * bool(lacking[1:])
    return f"Too few scans to judge the drift of {names}; none is seen in the rest"


def save_trend(path: PathLike, trend: Trend, title: str) -> None:
    rows = range(trend.scans.verdicts.size)
    origins = [
        (wall.series.drawing_name, wall.series.provenance) for wall in trend.walls if not wall.series.material
    ]
    indices: dict[str, list[float]] = {}
    for series in (wall.series for wall in trend.walls):
        if series.material and series.provenance["index_range"]:
            indices.setdefault(series.material, []).extend(series.provenance["index_range"])
    save_page(
        path,
        "trend.html",
        title=title,
        trend=trend,
        charts=[chart_of(trend, wall) for wall in trend.walls],
        calm=calm_text(trend),
        unrolled=unrolled_of(trend, trend.walls),
        several=len({name for name, _ in origins}) > 1,
        origins=[each for k, each in enumerate(origins) if each not in origins[:k]],
        indices=indices,
        latest=rows[-MOST_LISTED:],
        trouble=np.flatnonzero(trend.scans.verdicts[:-MOST_LISTED] != PASS),
        most_listed=MOST_LISTED,
        outcomes=OUTCOMES,
        directions=DIRECTIONS,
    )


def _printable(text: str) -> str:
    return text.encode("utf-8", "replace").decode()


def _draw(axes: "Axes", chart: Chart) -> None:
    series, figures = chart.wall.series, chart.wall.statistics
    x, mean, least, most = np.array([(c.x, c.mean_mm, c.min_mm, c.max_mm) for c in chart.columns]).T
    for limit, control in (series.lower_mm, figures.lcl_mm), (series.upper_mm, figures.ucl_mm):
        axes.plot([0, 1], np.full(2, limit, float), color=STATUS_COLOURS["fail"], linewidth=1, label="limits")
        axes.plot([0, 1], np.full(2, control, float), "--", color="C0", linewidth=0.8, label="control limits")
    axes.vlines(x, least, most, colors="0.7")
    axes.plot(x[np.isfinite(mean)], mean[np.isfinite(mean)], ".-", color="0.15", linewidth=0.8, markersize=4)
    height = np.where(np.isnan(mean), (chart.low_mm + chart.high_mm) / 2, mean)
    marks = [
        ("thinning", "v", DRIFT_COLOUR, [c.drift < 0 and not c.outcome for c in chart.columns]),
        ("thickening", "^", DRIFT_COLOUR, [c.drift > 0 and not c.outcome for c in chart.columns]),
        ("unknown", "s", STATUS_COLOURS["unknown"], [c.outcome == "unknown" for c in chart.columns]),
        ("fail", "X", STATUS_COLOURS["fail"], [c.outcome == "fail" for c in chart.columns]),
        ("error", "$!$", STATUS_COLOURS["error"], [c.error for c in chart.columns]),
    ]
    for name, marker, colour, marked in marks:
        axes.scatter(x[marked], height[marked], 45, colour, marker=marker, label=name, zorder=3)
    axes.vlines(x[marks[-1][-1]], chart.low_mm, chart.high_mm, STATUS_COLOURS["error"], "dotted")
    labels = [f"{time}\n{_printable(file[-LONGEST_TICK:])}" for _, time, file in chart.axis.ticks]
    axes.set_xticks([place for place, *_ in chart.axis.ticks], labels, fontsize=7, parse_math=False)
    axes.set_title(_printable(series.name[:40]), fontsize=10, loc="left", parse_math=False)
    axes.set(xlim=(0, 1), ylim=(chart.low_mm, chart.high_mm), ylabel="mm")


def _draw_unrolled(axes: "Axes", unrolled: Unrolled) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    bands = [unrolled.verdicts, *unrolled.walls]
    for row, band in enumerate(bands):
        for colour, patches in band.patches.items():
            corners = np.array(patches)[:, [[0, 2], [1, 2], [1, 3], [0, 3]]] * [1, BAND] + [0, row - BAND / 2]
            axes.add_collection(PolyCollection(list(corners), facecolors=colour, antialiaseds=False))
    axes.vlines(unrolled.axis.edges[:-1][unrolled.axis.pauses], -0.5, len(bands) - 0.5, "0.15", "dotted")
    places, labels, _ = zip(*unrolled.axis.ticks, strict=True)
    axes.set_xticks(places, labels, fontsize=7)
    names = [_printable(band.name[:LONGEST_TICK]) for band in bands]
    axes.set_yticks(range(len(bands)), names, fontsize=8, parse_math=False)
    axes.set(xlim=(0, 1), ylim=(len(bands) - 0.5, -0.5))
    shades = [Patch(color=colour, label=name) for name, colour in SHADES.items()]
    axes.legend(
        handles=shades, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize=7, frameon=False
    )


def trend_figure(trend: Trend) -> "Figure":
    from .pictures import figure

    columns = 1 + (len(trend.walls) - 1) // CHARTS_A_COLUMN
    rows = -(-len(trend.walls) // columns)
    unrolled = unrolled_of(trend, trend.walls)
    inches = [1.8] * rows + [0.8 + 0.3 * len(trend.walls)] * bool(unrolled)
    drawn = figure(8 * columns, 0.6 + sum(inches))
    grid = drawn.add_gridspec(len(inches), columns, height_ratios=inches)
    for k, wall in enumerate(trend.walls):
        _draw(drawn.add_subplot(grid[divmod(k, columns)]), chart_of(trend, wall, ticks=5))
    if unrolled:
        _draw_unrolled(drawn.add_subplot(grid[-1, :]), unrolled)
    handles = {name: handle for handle, name in zip(*drawn.axes[0].get_legend_handles_labels(), strict=True)}
    drawn.legend(handles.values(), handles, loc="outside lower center", ncols=len(handles), fontsize=8)
    return drawn
