"""Slow, obvious references and small inputs that several test modules use."""

import json
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import reduce
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import shapely
from hypothesis import strategies as st

import thztomo as tt
from thztomo.data.inspection import status_of, verdict_of

C = 0.299792458
TIME = np.arange(400) * 0.1
WINDOWS = sys.platform == "win32"
# Options of `Popen`. On Windows, Ctrl-C goes to all processes of a console, so this one gets its own.
INTERRUPTIBLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {}
PRESS_CTRL_C = """
import ctypes, signal, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1])) and kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
"""


def pulse(time, at=10.0):
    """Bipolar, with zero integral, in closed form."""
    x = (time - at) / 0.5
    return (1 - x**2) * np.exp(-(x**2) / 2)


def chord_matrix(geometry):
    """Each ray clipped against each pixel. A ray on an edge is the mean of one just to each side."""
    angle, offset = (
        each.ravel()[:, None]
        for each in np.meshgrid(np.deg2rad(geometry.angles_deg), geometry.offsets_mm, indexing="ij")
    )
    x, y = (each.ravel() for each in np.meshgrid(geometry.x_mm, geometry.y_mm))
    cos, sin = (np.where(np.abs(each) < 1e-13, 1e-300, each) for each in (np.cos(angle), np.sin(angle)))
    total, half = 0, geometry.pixel_mm / 2
    for nudge in -1e-11, 1e-11:
        s = offset + nudge
        across = np.sort([(s * cos - x - side) / sin for side in (-half, half)], axis=0)
        along = np.sort([(y + side - s * sin) / cos for side in (-half, half)], axis=0)
        total = total + np.maximum(np.minimum(across[1], along[1]) - np.maximum(across[0], along[0]), 0) / 2
    return total


def disc_chords(geometry, radius, centre=(0, 0)):
    angles = np.deg2rad(geometry.angles_deg)[:, None]
    offsets = geometry.offsets_mm - centre[0] * np.cos(angles) - centre[1] * np.sin(angles)
    return 2 * np.sqrt(np.maximum(radius**2 - offsets**2, 0))


def distance_from(geometry, centre=(0, 0)):
    return np.hypot(geometry.x_mm - centre[0], geometry.y_mm[:, None] - centre[1])


def disc_scan(angles=36, index=1.5, alpha=0.2, noise=0.001):
    """Thin straight rays through a disc of radius 4 mm at (2, 1), in closed form."""
    geometry = tt.Geometry(np.arange(angles) * 360 / angles, np.arange(-20, 21) / 2)
    chords = disc_chords(geometry, 4, (2, 1))[..., None]
    traces = np.exp(-alpha * chords / 2) * pulse(TIME - (index - 1) * chords / C)
    traces += noise * np.random.default_rng(0).standard_normal(traces.shape)
    return tt.Scan(traces.astype(np.float32), pulse(TIME), TIME, geometry.angles_deg, geometry.offsets_mm)


def relative(ours, expected):
    return np.linalg.norm(np.ravel(ours) - np.ravel(expected)) / np.linalg.norm(expected)


def region_from(contours):
    """Filled even-odd."""
    return reduce(shapely.symmetric_difference, (shapely.Polygon(loop).buffer(0) for loop in contours))


def as_scanned(sample):
    """Where a stored sample's part lay."""
    turned = shapely.affinity.rotate(sample.built.shape, sample.rotation_deg, origin=(0, 0))
    return shapely.affinity.translate(turned, *sample.shift_mm)


def thickness_at(region, at_mm):
    """The chord through a point inside a wall, from the nearest face."""
    face, at = np.array(shapely.shortest_line(region.boundary, shapely.Point(at_mm)).coords)
    chords = shapely.get_parts(region & shapely.LineString([face - 9 * (at - face), face + 9 * (at - face)]))
    return min(chords, key=shapely.Point(at).distance).length


def overlap(one, other):
    return (one & other).area / (one | other).area


def chambers_of(region):
    """How many each piece has."""
    return sorted(len(piece.interiors) for piece in shapely.get_parts(region))


def assert_same_scan(ours, expected, atol=1e-6):
    for name, values in vars(expected).items():
        np.testing.assert_allclose(getattr(ours, name), values, atol=atol, err_msg=name)


@st.composite
def geometries(draw, most_pixels=20):
    """Even or wild: repeated, descending, off centre, on pixel edges, and missing the grid."""
    pixels, pixel = draw(st.integers(1, most_pixels)), draw(st.sampled_from([0.25, 0.44, 1.0]))
    if draw(st.booleans()):
        views, rays = draw(st.sampled_from([8, 12, 24])), draw(st.integers(2, 15))
        step = pixel * draw(st.sampled_from([0.5, 1, -1.3]))
        return tt.Geometry(
            np.arange(views) * 360 / views, (np.arange(rays) - (rays - 1) / 2) * step, pixels, pixel
        )
    angle = st.sampled_from([0, 45, 90, 180, 270, -90, 360]) | st.integers(-72000, 72000).map(
        lambda k: k / 100
    )
    offset = st.integers(-2 * pixels, 2 * pixels).map(lambda k: k / 2) | st.integers(-2000, 2000).map(
        lambda k: k / 97
    )
    angles, offsets = (
        draw(st.lists(angle, min_size=1, max_size=7)),
        draw(st.lists(offset, min_size=1, max_size=9)),
    )
    return tt.Geometry(angles, np.multiply(offsets, pixel), pixels, pixel)


def records(path):
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def interrupt(process):
    """Ctrl-C, for a process that was started as `INTERRUPTIBLE`."""
    if WINDOWS:
        subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)


def ask_to_stop(process):
    """SIGTERM, where there is one."""
    interrupt(process) if WINDOWS else process.terminate()


def with_top(result, thickness_mm, **changes):
    """An inspection of `shapes.chambers()`, as if its top wall had been measured so."""
    top = replace(result.walls[0], **dict.fromkeys(("min_mm", "mean_mm", "max_mm"), thickness_mm))
    walls = [replace(top, status=status_of(top)), *result.walls[1:]]
    return replace(result, **{"walls": walls, "verdict": verdict_of(walls), "scan_time": None} | changes)


def get(url, method="GET", **headers):
    """The status, headers and text of the answer, straight from the server and past any proxy."""
    parts = urlsplit(url)
    with closing(HTTPConnection(parts.netloc, timeout=60)) as connection:
        connection.request(method, f"{parts.path}?{parts.query}", headers=headers)
        answer = connection.getresponse()
        return SimpleNamespace(status=answer.status, headers=answer.headers, text=answer.read().decode())


def humid_pulse(time, depth=0.5, width_thz=0.004):
    """A quick pulse after room air, whose strongest lines each ring as a damped oscillator does."""
    f = np.fft.rfftfreq(16 * time.size, time[1] - time[0])[:, None]
    lines = np.array([0.55694, 0.75203, 0.98793, 1.09737, 1.16291, 1.41062, 1.6699, 1.71677])
    depths = depth * np.array([1, 0.8, 0.4, 2.5, 3.9, 2.2, 6, 7])
    vapour = np.sum(depths * 2j * f * width_thz / (lines**2 - f**2 + 2j * f * width_thz), axis=1)
    dry = np.fft.rfft(pulse(1.8 * time, 18), 16 * time.size)
    return np.fft.irfft(dry * np.exp(-vapour))[: time.size]


def misread(scan, time=1.0, angle=1.0, offset=1.0, back_and_forth=False):
    """As a rig would save it whose axes have these scales, true over stated."""
    traces = scan.traces.copy()
    if back_and_forth:
        traces[1::2] = scan.traces[1::2, ::-1]
    axes = scan.time_ps / time, scan.angles_deg / angle, scan.offsets_mm / offset
    return tt.Scan(traces, scan.reference, *axes)


@contextmanager
def listening(folder, *options):
    """`thztomo listen` on a free port, with its journal in the folder. It must stop cleanly."""
    line = sys.executable, "-m", "thztomo", "listen", "--serve", "0", *map(str, options)
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, cwd=folder, text=True, **pipes, **INTERRUPTIBLE) as process:
        try:
            said = process.stderr.readline()
            assert said.startswith("serving"), said
            url, log = said.split()[1], folder / "results.jsonl"
            yield SimpleNamespace(url=url, port=urlsplit(url).port, log=log, process=process)
            ask_to_stop(process)
            assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
        finally:
            process.kill()
