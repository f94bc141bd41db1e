"""The walls along the part: from an inspection to the journal's pieces, and from those to colours."""

import numpy as np
import pytest

import thztomo as tt
from thztomo.data.unrolled import PIECES, unrolled_um
from thztomo.line.journal.entries import Entry, decoded
from thztomo.line.journal.file import line_of
from thztomo.line.statistics.trend import trend_of
from thztomo.report.charts import chart_of
from thztomo.report.style import SHADES
from thztomo.report.unrolled import unrolled_of
from thztomo.simulation import shapes


def test_an_eccentric_pipe_is_thin_on_one_side():
    scan = tt.simulate(shapes.pipe(off_centre=0.15), rays="refracted", angles_deg=np.arange(0, 360, 8))
    (pieces,) = unrolled_um(tt.inspect(scan, shapes.pipe(), index=1.6, tolerance_mm=0.1))
    wave = np.fft.rfft(pieces) / PIECES * 2
    assert (min(pieces), max(pieces)) == pytest.approx((-150, 150), abs=8)
    assert abs(wave[1]) > 4 * np.abs(np.delete(wave, 1)).max()  # one period round the ring


def test_every_wall_keeps_its_extreme(product):
    result = tt.inspect(tt.load_scan(product / "thin.npz"), product / "part.dxf", index=1.6, tolerance_mm=0.1)
    for wall, pieces in zip(result.walls, unrolled_um(result), strict=True):
        extreme_mm = max(abs(each - wall.nominal_mm) for each in (wall.min_mm, wall.max_mm))
        assert (len(pieces), np.abs(pieces).max()) == (PIECES, pytest.approx(1000 * extreme_mm, abs=1.5))


def trend_with(pieces_um, positions_m, limits=(1.9, 2.3)):
    def line(k, pieces, position_m):
        wall = {
            "name": "top",
            "nominal_mm": 2,
            "lower_mm": limits[0],
            "upper_mm": limits[1],
            "status": "pass",
        }
        if pieces:
            wall |= {"min_mm": 2 + min(pieces) / 1000, "mean_mm": 2, "max_mm": 2 + max(pieces) / 1000}
        head = {
            "file": str(k),
            "signature": None,
            "order": [k, k],
            "verdict": "pass",
            "position_m": position_m,
        }
        return k, decoded(line_of(head | {"walls": [wall], "unrolled_um": [pieces]}), Entry)

    return trend_of(map(line, range(len(positions_m)), pieces_um, positions_m))


def shade_at(trend, x, y):
    (band,) = unrolled_of(trend, trend.walls).walls
    (name,) = (
        name
        for name, colour in SHADES.items()
        for each in band.patches.get(colour, [])
        if each.left <= x < each.right and each.top <= y < each.bottom
    )
    return name


def test_colours_follow_each_sides_own_limit():
    trend = trend_with([[-110, -80, -40, 0, 40, 110, 250, 310], [], [-110]], [0, 1, 2])
    assert [shade_at(trend, 0.1, (k + 0.5) / PIECES) for k in range(PIECES)] == [
        *list(SHADES)[:4],
        *list(SHADES)[3:7],
    ]
    assert (shade_at(trend, 0.5, 0.9), shade_at(trend, 0.9, 0.9)) == ("not measured", "under its limit")
    assert shade_at(trend_with([[900] * 8], [0], (1.9, None)), 0.5, 0.5) == "near its limit"


def test_one_bad_scan_among_thousands_stays_in_sight():
    pieces = [[0] * 8] * 5000
    pieces[1260] = [0] * 7 + [-150]
    trend = trend_with(pieces, np.arange(5000.0))
    assert [shade_at(trend, 0.252, y) for y in (0.1, 0.95)] == ["as drawn", "under its limit"]


def test_charts_go_by_position_where_there_is_one():
    trend = trend_with([[0] * 8] * 4, [10, 11, 13, 14])
    chart = chart_of(trend, trend.walls[0])
    steps = np.diff([column.x for column in chart.columns])
    assert (steps / steps[0]).tolist() == pytest.approx([1, 2, 1])
    assert [chart.axis.ticks[k][1] for k in (0, -1)] == ["10.000 m", "14.000 m"]
    trend = trend_with([[0] * 8] * 2, [None] * 2)
    assert unrolled_of(trend, trend.walls) is None
