"""The live page. The server draws all of it; its script only swaps the view and keeps the clock."""

from typing import Any, NamedTuple

from markupsafe import Markup

from ..data.inspection import Inspection, thicknesses_of
from ..data.sketch import Sketch
from ..data.trend import DIRECTIONS, FAIL, OUTCOMES, Trend, WallTrend
from .charts import chart_of
from .html import render
from .measured import is_numbered, section_svg
from .unrolled import unrolled_of

IN_SIGHT = 8  # charts, on a screen that nobody scrolls
SHOWN_SCANS = 100  # in the charts and the list: on a phone each still has three pixels
SHOWN_STRETCHES = 10


class Shown(NamedTuple):
    number: int
    file: str
    error: str | None
    part: Inspection
    sketch: Sketch


def _walls_of(trend: Trend, shown: Shown | None) -> list[WallTrend]:
    """Those of the product that was running then. Of many, the ones that fail or drift come first."""
    rows = (trend.scans.numbers == shown.number).nonzero()[0] if shown else []
    walls = [wall for wall in trend.walls if len(rows) and rows[0] in wall.series.rows]
    walls = walls or trend.current
    if len(walls) > IN_SIGHT:
        walls.sort(key=lambda wall: (wall.series.statuses[-1] != FAIL, not wall.direction))
    return walls


def live_view(
    revision: str,
    current: Shown | None,
    withheld: tuple[str, str] | None,
    past: Shown | None,
    gone: bool,
    trend: Trend,
) -> bytes:
    """The banner has the `current` result, or the heading and the reason with which that is `withheld`.

    `gone` says that a wanted result is no longer kept.
    """
    shown, count = past or current, trend.scans.numbers.size
    walls, stretches = _walls_of(trend, shown), trend.stretches[: -SHOWN_STRETCHES - 1 : -1]
    is_open = stretches and current and trend.scans.numbers[stretches[0].last] == current.number
    return render(
        "view.html",
        revision=revision,
        current=current,
        withheld=withheld,
        past=past,
        gone=gone,
        shown=shown,
        section=shown and Markup(section_svg(shown.part, shown.sketch).decode()),
        numbered=shown and is_numbered(shown.part.walls),
        measured={
            name: (k, each)
            for k, wall in enumerate(shown.part.walls if shown else [], 1)
            for name, each in thicknesses_of([wall]).items()
        },
        charts=[chart_of(trend, wall, SHOWN_SCANS) for wall in walls],
        unrolled=unrolled_of(trend, walls, SHOWN_SCANS),
        stretches=stretches,
        open_stretch=stretches[0] if is_open else None,
        drifting=[wall for wall in trend.current if wall.direction],
        scans=trend.scans,
        rows=range(count)[: -SHOWN_SCANS - 1 : -1],
        outcomes=OUTCOMES,
        directions=DIRECTIONS,
    )


def live_page(view: bytes, state: dict[str, Any]) -> bytes:
    return render("live.html", view=Markup(view.decode()), state=state)
