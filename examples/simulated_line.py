"""python simulated_line.py FOLDER: a simulated extrusion line, whose top wall is too thin from metre 4 on.

Writes what `thztomo listen` needs (part.dxf, recipe.toml and like.npz), and views.bin for the clients.
There each view is its angle and position as doubles, the size of its samples as a uint64, and the samples.
"""

import struct
import sys
from pathlib import Path

import ezdxf
import numpy as np
import shapely

import thztomo as tt

TOPS_MM = [1.5, 1.5, 1.5, 1.5, 1.49, 1.48, 1.46, 1.44, 1.35, 1.33, 1.32, 1.32]  # one for each turn
TURN_M = 0.5
ANGLES_DEG = np.arange(0, 360, 10)


def part(top_mm: float) -> shapely.Polygon:
    return shapely.box(-10, -7, 10, 7) - shapely.box(-8.5, -5.5, 8.5, 7 - top_mm)


def write_line(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    drawing = ezdxf.new(units=ezdxf.units.MM)
    for ring in shapely.get_rings(part(1.5)):
        drawing.modelspace().add_lwpolyline(ring.coords[:-1], close=True)
    drawing.saveas(folder / "part.dxf")
    (folder / "recipe.toml").write_text('drawing = "part.dxf"\nindex = 1.6\ntolerance_mm = 0.1\n')

    time_ps = 0.1 * np.arange(400)
    pulse = tt.Trace(time_ps, (1 - 4 * (time_ps - 10) ** 2) * np.exp(-2 * (time_ps - 10) ** 2))
    with (folder / "views.bin").open("wb") as views:
        for turn, top_mm in enumerate(TOPS_MM):
            scan = tt.simulate(part(top_mm), rays="refracted", angles_deg=ANGLES_DEG, pulse=pulse, seed=turn)
            if turn == 0:
                tt.save_scan(folder / "like.npz", scan)
            for angle_deg, view in zip(ANGLES_DEG, scan.traces, strict=True):
                samples = view.astype("<f4").tobytes()
                position_m = TURN_M * (turn + angle_deg / 360)
                views.write(struct.pack("<ddQ", angle_deg, position_m, len(samples)) + samples)


if __name__ == "__main__":
    write_line(Path(sys.argv[1]))
