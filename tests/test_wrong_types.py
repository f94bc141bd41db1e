"""No public callable lets a wrong type get deep inside, and each takes what is near enough."""

import dataclasses
import os
import re
from contextlib import suppress
from pathlib import PurePath
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

import thztomo as tt
from public import CALLABLES, parameters_of
from support import TIME, pulse
from thztomo.io._options import ReadOptions
from thztomo.io.drawings.dxf import save_drawing

pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")

GEOMETRY = tt.Geometry(np.arange(0, 360, 30), np.arange(-8, 9), 8)
RING = shapely.Point(0, 0).buffer(5) - shapely.Point(0, 0).buffer(3.5)
AIR, BEAM = tt.Trace(TIME, pulse(TIME)), tt.Beam.gaussian(2)
SINOGRAM = tt.Sinogram(np.full(GEOMETRY.sinogram_shape, 0.9), GEOMETRY.angles_deg, GEOMETRY.offsets_mm)
# Each is right somewhere, and a slip elsewhere.
SLIPS = [
    None,
    "text",
    2.5,
    [1.0, 2.0],
    ["a", "b"],
    {"a": "b"},
    np.ones((2, 3)),
    len,
    RING,
    AIR,
    GEOMETRY,
    SINOGRAM,
]
SHOWN_AS_TEXT = {("save_report", "title"), ("Publisher.publish", "name")}


@pytest.fixture(scope="module")
def scan():
    return tt.simulate(RING, pulse=AIR, angles_deg=GEOMETRY.angles_deg, offsets_mm=GEOMETRY.offsets_mm)


@pytest.fixture(scope="module")
def edge():
    offsets = np.arange(-20, 21) / 4
    passing = 1 / (1 + np.exp(-2 * offsets))
    return tt.Scan(passing[None, :, None] * AIR.field, AIR.field, TIME, [0], offsets)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, scan, edge):
    folder = tmp_path_factory.mktemp("files")
    tt.save_scan(folder / "scan.npz", scan)
    tt.save_scan(folder / "edge.npz", edge)
    tt.save_beam(folder / "beam.json", BEAM)
    tt.save_result(folder / "image.npz", tt.reconstruct(scan, method="fbp"))
    save_drawing(folder / "part.dxf", tt.Drawing(RING))
    np.savetxt(folder / "air.csv", np.column_stack([TIME, AIR.field]), header="time_ps field")
    np.savez(
        folder / "sinogram.npz", **{name: vars(SINOGRAM)[name] for name in vars(SINOGRAM) if name != "kind"}
    )
    return folder


@pytest.fixture(scope="module")
def right(scan, edge, folder):
    """For each public name, arguments with which it works."""
    gauge = {"index": 1.6, "tolerance_mm": 0.1, "by": "rays"}
    inspection, features = tt.Inspector(RING, like=scan, **gauge).result(), tt.extract_features(scan)
    image = tt.load_result(folder / "image.npz")
    usual = vars(features) | vars(image) | vars(scan) | vars(AIR) | vars(BEAM)
    usual |= {"scan": scan, "like": scan, "source": scan, "drawing": RING, "shape": RING, "thing": BEAM}
    usual |= {
        "geometry": GEOMETRY,
        "beam": BEAM,
        "sinogram": features.intensity,
        "values": features.intensity,
    }
    usual |= {"image": np.zeros(GEOMETRY.image_shape), "inspection": inspection, "result": inspection}
    usual |= {"operator": tt.Radon(GEOMETRY), "model": tt.BeamModel(GEOMETRY, BEAM)}
    usual |= dict.fromkeys(["name", "material", "wall", "verdict", "stopped", "kind"], "intensity")
    usual |= {
        "walls": [],
        "notes": [],
        "contours_mm": [],
        "at_mm": [0, 0],
        "band_thz": (0.5, 1),
        "index": 1.6,
    }
    usual |= dict.fromkeys(["nominal_mm", "tolerance_mm", "pixel_mm", "dimming", "alpha_per_mm"], 0.1)
    usual |= {"fwhm_mm": 2, "thickness_mm": 2, "angle_deg": 0}
    slab = tt.Trace(TIME, 0.7 * pulse(TIME - 4))
    own = {
        "Inspector": gauge,
        "Inspector.push": {"traces": scan.traces[0]},
        "Material": {"delay_ps": 4, "peak_delay_ps": 4},
        "Publisher": {"journal": "results.jsonl"},
        "Volume": {"image": np.zeros((1, 2, 2)), "z_mm": [0]},
        "WaveformModel": {"reference": AIR},
        "clean_sinogram": {"sinogram": SINOGRAM},
        "inspect": gauge,
        "line_integrals": {"sinogram": SINOGRAM},
        "load_beam": {"path": folder / "beam.json"},
        "load_drawing": {"path": folder / "part.dxf"},
        "load_result": {"path": folder / "image.npz"},
        "load_scan": {"path": folder / "scan.npz"},
        "load_sinogram": {"path": folder / "sinogram.npz"},
        "load_traces": {"path": folder / "air.csv"},
        "measure_beam": {"scan": edge},
        "measure_material": {"sample": slab, "reference": AIR},
        "plan": {"index": 1.6, "angles": 12, "by": "rays"},
        "reconstruct": {"iterations": 1},
        "save_beam": {"path": "beam.json"},
        "save_report": {"path": "report.html"},
        "save_result": {"path": "image.npz", "result": image},
        "save_scan": {"path": "scan.npz"},
        "simulate": {"shape": RING, "pulse": AIR, "angles_deg": [0, 90]},
    }

    def arguments(name):
        listed = parameters_of(CALLABLES[name])
        needed = [key for key, each in listed.items() if each.default is each.empty and key != "options"]
        given = {"iterations": 1} if "iterations" in listed else {}
        return {key: usual.get(key) for key in needed} | given | own.get(name, {})

    return arguments


@pytest.fixture
def call(right, tmp_path, monkeypatch):
    """Calls a public name, a method on a new object, with some of its right arguments replaced."""
    monkeypatch.chdir(tmp_path)

    def call(public, /, **changes):
        owner, _, method = public.partition(".")
        made = getattr(tt, owner)(**right(owner) | ({} if method else changes))
        try:
            return getattr(made, method)(**right(public) | changes) if method else made
        finally:
            if isinstance(made, tt.Publisher):
                made.close()

    return call


def keywords_of(name):
    listed = list(parameters_of(CALLABLES[name]))
    return [*listed[:-1], *parameters_of(ReadOptions)] if "options" in listed else listed


WITH_ARGUMENTS = [name for name in CALLABLES if keywords_of(name)]


@pytest.mark.parametrize("name", WITH_ARGUMENTS)
def test_a_wrong_type_is_named(name, call):
    call(name)
    for keyword in keywords_of(name):
        if (name, keyword) not in SHOWN_AS_TEXT:
            with pytest.raises(tt.InputError, match=rf"^{keyword} must .*\bobject\b"):
                call(name, **{keyword: object()})


@pytest.mark.parametrize("name", WITH_ARGUMENTS)
def test_a_slip_raises_no_other_error(name, call):
    others = []
    for keyword in keywords_of(name):
        default = getattr(parameters_of(CALLABLES[name]).get(keyword), "default", ...)
        for slip in SLIPS[default is None :]:
            try:
                with suppress(tt.InputError):
                    call(name, **{keyword: slip})
            except Exception as error:
                others.append(f"{keyword}={slip!r}: {error!r}")
    assert others == []


def outcome(made):
    """In a form that can be compared."""
    if isinstance(made, tt.Inspector):
        return made.result().notes
    if isinstance(made, tt.Inspection):
        return made.walls
    return vars(made) if dataclasses.is_dataclass(made) else vars(tt.load_scan("scan.npz"))


TAKING_SCANS = [
    (name, keyword)
    for name, public in CALLABLES.items()
    for keyword, each in parameters_of(public).items()
    if re.search(r"\bScan\b", str(each.annotation))
]


@pytest.mark.parametrize(("name", "keyword"), TAKING_SCANS)
def test_a_path_serves_for_a_scan(name, keyword, call, folder):
    path, expected = folder / ("edge.npz" if name == "measure_beam" else "scan.npz"), outcome(call(name))
    for given in str(path), PurePath(path):
        np.testing.assert_equal(outcome(call(name, **{keyword: given})), expected)
    with pytest.raises(tt.InputError, match=r"absent\.npz does not exist"):
        call(name, **{keyword: "absent.npz"})


def test_stand_ins_and_numpy_scalars_serve(call, scan):
    alike = SimpleNamespace(**vars(scan))
    changes = {"index": np.float64(1.6), "tolerance_mm": np.array(0.1), "threads": np.int32(1)}
    assert call("inspect", scan=alike, offsets_checked=np.False_, **changes).walls == call("inspect").walls
    air = SimpleNamespace(time_ps=AIR.time_ps, field=AIR.field)
    again = call("simulate", pulse=air, shift_mm=np.zeros(2), angles_deg=range(0, 180, 90), progress=False)
    np.testing.assert_array_equal(again.traces, call("simulate").traces)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda scan: tt.save_scan(scan, "y.npz"), "path must be a path, not a Scan: swap path and scan"),
        (lambda scan: tt.inspect(RING, scan, index=1.6, tolerance_mm=0.1), "Polygon: swap scan and drawing"),
        (
            lambda scan: tt.save_report("y.html", tt.reconstruct(scan, method="fbp")),
            "save_result, and .* plot",
        ),
        (lambda scan: tt.simulate(beam=2.0), r"not 2.0: use Beam.gaussian\(fwhm_mm\)"),
        (lambda scan: tt.measure_material({"a": AIR}, AIR, thickness_mm=2), "choose one of the traces"),
    ],
)
def test_the_cure_is_named_and_nothing_is_written(slip, message, scan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tt.InputError, match=message):
        slip(scan)
    assert os.listdir() == []
